export { BUILTIN_VCL } from './builtin.js';
export { compileVcl } from './compile.js';
export type { CompileOptions, VclOrigin } from './compile-options.js';
export type * from './compiled-vcl.js';
export { Vcl, VclLoadError } from './runtime/vcl.js';
