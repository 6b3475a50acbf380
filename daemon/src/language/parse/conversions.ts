import type { Operation } from '../../vocabulary/operations/operations.js';
import type { Expression } from '../tree.js';
import type { VclType } from '../../facts/tables/vcl-types.js';

const TEXT_OF: Partial<Record<VclType, Operation>> = {
  ACL: 'nameOf',
  BACKEND: 'nameOf',
  BLOB: 'blobText',
  BOOL: 'boolText',
  BYTES: 'intText',
  DURATION: 'realText',
  HEADER: 'headerValue',
  INT: 'intText',
  IP: 'ipText',
  PROBE: 'nameOf',
  REAL: 'realText',
  SOCKET: 'nameOf',
  STEVEDORE: 'storeText',
  TIME: 'timeText',
};

export function operation(type: VclType, name: Operation, ...operands: Expression[]): Expression {
  return { kind: 'operation', type, name, operands };
}

/** Leaves an expression as it is if its type has no text. */
export function toStringType(expression: Expression): Expression {
  const name = TEXT_OF[expression.type];
  return name ? operation('STRING', name, expression) : expression;
}

/** Leaves an expression as it is if its type is neither true nor false. */
export function toTruth(operand: Expression): Expression {
  const hasTruth = ['BACKEND', 'DURATION', 'INT', 'STRING'].includes(operand.type);
  return hasTruth ? { kind: 'truth', type: 'BOOL', operand } : operand;
}

/** Varnish has to copy pieces into the workspace before it can pass them as one string. */
export function keptInWorkspace(text: Expression): Expression {
  return text.kind === 'join' ? operation('STRING', 'keep', text) : text;
}

function piecesOf(text: Expression): readonly Expression[] {
  return text.kind === 'join' ? text.operands.flatMap(piecesOf) : [text];
}

/** A string as the pieces between its plus signs. */
export function toList(text: Expression): Expression {
  return { kind: 'list', type: 'STRAND_LIST', operands: piecesOf(text) };
}
