import { type BuiltInType, TYPES } from '../../facts/tables/vcl-types.js';

export interface Parameter {
  readonly type: BuiltInType;
  readonly name: string | undefined;
  /** The words of an ENUM. */
  readonly choices: readonly string[];
  readonly isRequired: boolean;
  readonly defaultValue: string | number | boolean | undefined;
}

export interface Signature {
  readonly name: string;
  /** VOID for a constructor. */
  readonly result: BuiltInType;
  readonly parameters: readonly Parameter[];
}

export class SignatureError extends Error {}

const OUTLINE = /^\s*(?:(?<result>[A-Z]+)\s+)?\.?(?<name>[A-Za-z][\w-]*)\s*\((?<list>.*)\)\s*$/s;
const LIST_ITEM = /(?:"(?:\\.|[^"\\])*"|\{[^}]*\}|[^,])+/g;
const PARAMETER =
  /^(?<type>[A-Z_]+)\s*(?:\{(?<choices>[^}]*)\})?\s*(?:(?<name>[A-Za-z]\w*)(?::\w+)?)?\s*(?:=\s*(?<value>.+))?$/s;

function typeNamed(name: string): BuiltInType {
  const type = TYPES.find((candidate) => candidate === name);
  if (!type) throw new SignatureError(`unknown type ${name}`);
  return type;
}

function defaultOf(type: BuiltInType, text: string): Parameter['defaultValue'] {
  if (/^"(?:\\["\\nrt]|[ !#-[\]-~])*"$/.test(text)) return JSON.parse(text) as string;
  if (type === 'ENUM') return text;
  if (type === 'BOOL') return text !== '0' && text !== 'false';
  if (Number.isNaN(Number(text))) throw new SignatureError(`cannot read the default ${text}`);
  // For the other types, 0 stands for "none".
  return ['INT', 'REAL', 'DURATION', 'TIME', 'BYTES'].includes(type) ? Number(text) : undefined;
}

function parseParameter(item: string): Parameter {
  const optional = /^\[(.*)\]$/s.exec(item)?.[1].trim();
  const parts: Partial<Record<string, string>> | undefined = PARAMETER.exec(
    optional ?? item,
  )?.groups;
  if (!parts?.type) throw new SignatureError(`cannot read the argument '${item}'`);
  const type = typeNamed(parts.type);
  const hasDefault = optional === undefined && parts.value !== undefined;
  return {
    type,
    name: parts.name,
    choices: parts.choices?.match(/\w+/g) ?? [],
    isRequired: optional === undefined && !hasDefault,
    defaultValue: hasDefault ? defaultOf(type, parts.value ?? '') : undefined,
  };
}

function parseOutline(text: string): Signature {
  const parts = OUTLINE.exec(text)?.groups;
  if (!parts) throw new SignatureError('expected TYPE name(arguments)');
  const items = (parts.list.match(LIST_ITEM) ?? []).map((item) => item.trim());
  return {
    name: parts.name,
    result: typeNamed(parts.result ?? 'VOID'),
    parameters: items.filter((item) => item && !item.startsWith('PRIV_')).map(parseParameter),
  };
}

/** Reads `TYPE name(TYPE argument = default, [TYPE optional])`. Throws `SignatureError`. */
export function parseSignature(text: string): Signature {
  try {
    return parseOutline(text);
  } catch (error) {
    if (!(error instanceof SignatureError)) throw error;
    throw new SignatureError(`In the signature '${text}': ${error.message}`);
  }
}
