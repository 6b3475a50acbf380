/** RFC 9113, section 7. */
export enum ErrorCode {
  NO_ERROR,
  PROTOCOL_ERROR,
  INTERNAL_ERROR,
  FLOW_CONTROL_ERROR,
  SETTINGS_TIMEOUT,
  STREAM_CLOSED,
  FRAME_SIZE_ERROR,
  REFUSED_STREAM,
  CANCEL,
  COMPRESSION_ERROR,
  CONNECT_ERROR,
  ENHANCE_YOUR_CALM,
  INADEQUATE_SECURITY,
  HTTP_1_1_REQUIRED,
}

/** As IANA registers them (RFC 7540, section 11.4). */
export const ERROR_MEANINGS: Readonly<Record<ErrorCode, string>> = {
  [ErrorCode.NO_ERROR]: 'Graceful shutdown',
  [ErrorCode.PROTOCOL_ERROR]: 'Protocol error detected',
  [ErrorCode.INTERNAL_ERROR]: 'Implementation fault',
  [ErrorCode.FLOW_CONTROL_ERROR]: 'Flow-control limits exceeded',
  [ErrorCode.SETTINGS_TIMEOUT]: 'Settings not acknowledged',
  [ErrorCode.STREAM_CLOSED]: 'Frame received for closed stream',
  [ErrorCode.FRAME_SIZE_ERROR]: 'Frame size incorrect',
  [ErrorCode.REFUSED_STREAM]: 'Stream not processed',
  [ErrorCode.CANCEL]: 'Stream cancelled',
  [ErrorCode.COMPRESSION_ERROR]: 'Compression state not updated',
  [ErrorCode.CONNECT_ERROR]: 'TCP connection error for CONNECT method',
  [ErrorCode.ENHANCE_YOUR_CALM]: 'Processing capacity exceeded',
  [ErrorCode.INADEQUATE_SECURITY]: 'Negotiated TLS parameters not acceptable',
  [ErrorCode.HTTP_1_1_REQUIRED]: 'Use HTTP/1.1 for the request',
};

/** The peer did something after which the connection cannot go on. */
export class ConnectionError extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }
}

export function protocolError(message: string): ConnectionError {
  return new ConnectionError(ErrorCode.PROTOCOL_ERROR, message);
}

export function frameSizeError(message: string): ConnectionError {
  return new ConnectionError(ErrorCode.FRAME_SIZE_ERROR, message);
}

export function flowControlError(message: string): ConnectionError {
  return new ConnectionError(ErrorCode.FLOW_CONTROL_ERROR, message);
}

export function compressionError(message: string): ConnectionError {
  return new ConnectionError(ErrorCode.COMPRESSION_ERROR, `HPACK compression error (${message})`);
}

export function excessiveLoad(message: string): ConnectionError {
  return new ConnectionError(ErrorCode.ENHANCE_YOUR_CALM, message);
}
