/** Unwinds VCL code to its built-in subroutine, which then returns `fail`. */
export class VclFailure extends Error {}
