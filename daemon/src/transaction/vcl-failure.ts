/** Unwinds VCL code to its built-in subroutine, which then returns `fail`. */
export class VclFailure extends Error {}

/** `vcl_init` or a module refused. The message is its reason. */
export class VclLoadError extends Error {}
