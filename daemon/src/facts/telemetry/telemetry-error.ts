/** A fault in what the user gave or pointed at. Its message is complete, and needs no stack. */
export class TelemetryError extends Error {}
