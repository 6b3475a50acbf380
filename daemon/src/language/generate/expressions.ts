import type { Declared } from '../symbols.js';
import type { Call, Expression, Place } from '../tree.js';
import type { Unit } from '../unit.js';
import { type Bindings, functionOf, quoted } from './bindings.js';

type Of<Kind> = Expression & { kind: Kind };

function literalCode(value: string | number | boolean | undefined): string {
  if (value === undefined) return 'undefined';
  if (typeof value !== 'number') return quoted(value);
  return value < 0 || Object.is(value, -0) ? `(-${Math.abs(value)})` : `${value}`;
}

/** Whether a STRING has a value whenever it runs. */
function isAlwaysSet(expression: Expression): boolean {
  return (
    expression.kind === 'join' || (expression.kind === 'literal' && expression.value !== undefined)
  );
}

/** Writes JavaScript expressions, in which `c` is the context. An unset string is `undefined`. */
export class ExpressionWriter {
  constructor(
    private readonly unit: Unit,
    private readonly bindings: Bindings,
  ) {}

  code(expression: Expression): string {
    switch (expression.kind) {
      case 'literal':
        return literalCode(expression.value);
      case 'constant':
        return this.bindings.bind('constant', `link.constant(${quoted(expression.constant)})`);
      case 'declared':
        return this.declared(expression.symbol);
      case 'default':
        return expression.type === 'PROBE'
          ? this.bindings.bind('probe', 'link.probe("default")')
          : this.bindings.bind('backend', 'link.defaultBackend');
      case 'read':
        return this.read(expression.place);
      case 'header':
        return this.operation(
          'headerReference',
          this.holder(expression.place),
          quoted(expression.place.header),
        );
      case 'truth':
        return this.truth(expression.operand);
      case 'not':
        return `!${this.code(expression.operand)}`;
      case 'negate':
        return `(${expression.type === 'INT' ? '0 ' : ''}- ${this.code(expression.operand)})`;
      case 'join':
        return `(${expression.operands.map((operand) => this.text(operand)).join(' + ')})`;
      case 'list':
        return `[${this.list(expression.operands).join(', ')}]`;
      case 'and':
      case 'or':
        return `(${this.list(expression.operands).join(expression.kind === 'and' ? ' && ' : ' || ')})`;
      case 'arithmetic':
        return this.arithmetic(expression);
      case 'compare':
        return this.compare(expression);
      case 'match':
        return this.match(expression);
      case 'operation':
        return this.operation(expression.name, ...this.list(expression.operands));
      case 'call':
        return this.call(expression);
    }
  }

  /** A STRING, empty if it is unset. */
  text(expression: Expression): string {
    const code = this.code(expression);
    return isAlwaysSet(expression) ? code : `(${code} ?? "")`;
  }

  list(expressions: readonly Expression[]): string[] {
    return expressions.map((expression) => this.code(expression));
  }

  operation(name: string, ...operands: string[]): string {
    return `${this.bindings.operation(name)}(${['c', ...operands].join(', ')})`;
  }

  /** A variable's value; for a header, the message that has it. */
  holder({ variable }: Place): string {
    return `${this.bindings.accessor(variable, 'read')}(c)`;
  }

  declared(symbol: Declared): string {
    const name = quoted(symbol.name);
    if (symbol.kind !== 'sub')
      return this.bindings.bind(symbol.kind, `link.${symbol.kind}(${name})`);
    const mask = this.unit.procedures.get(symbol)?.mask;
    return this.bindings.bind('dynamic', `link.sub(${name}, ${mask}, ${functionOf(symbol)})`);
  }

  private read(place: Place): string {
    const holder = this.holder(place);
    return place.header === undefined
      ? holder
      : `${holder}.get(${quoted(place.header.toLowerCase())})`;
  }

  private truth(operand: Expression): string {
    if (operand.kind === 'join') {
      return `(${operand.operands.map((part) => this.truth(part)).join(' | ')} ? true : false)`;
    }
    if (operand.kind === 'read' && operand.place.header !== undefined) {
      return `${this.holder(operand.place)}.has(${quoted(operand.place.header.toLowerCase())})`;
    }
    const test =
      operand.type === 'INT' ? '!== 0' : operand.type === 'DURATION' ? '> 0' : '!== undefined';
    return `(${this.code(operand)} ${test})`;
  }

  private arithmetic({ type, operator, left, right }: Of<'arithmetic'>): string {
    const [a, b] = this.list([left, right]);
    if (type === 'INT' && operator === '/') return this.operation('quotient', a, b);
    if (type === 'INT' && operator === '%') return this.operation('remainder', a, b);
    const plain = `(${a} ${operator} ${b})`;
    return type === 'BYTES' ? `Math.trunc${plain}` : plain;
  }

  private compare({ operator, left, right }: Of<'compare'>): string {
    const strict = operator === '==' ? '===' : operator === '!=' ? '!==' : operator;
    // With a concatenation on either side, an unset string counts as empty.
    if (left.kind === 'join' || right.kind === 'join') {
      return `(${this.text(left)} ${strict} ${this.text(right)})`;
    }
    const [a, b] = this.list([left, right]);
    const isPlainEquality = strict !== operator && (isAlwaysSet(left) || isAlwaysSet(right));
    if (left.type === 'IP') return `(${this.operation('compareIps', a, b)} ${strict} 0)`;
    if (left.type === 'STRING' && !isPlainEquality) {
      return `(${this.operation('compareTexts', a, b)} ${strict} 0)`;
    }
    return `(${a} ${strict} ${b})`;
  }

  private match({ left, right }: Of<'match'>): string {
    return left.type === 'IP'
      ? this.operation('matchAcl', ...this.list([left, right]))
      : `${this.code(right)}.test(${this.text(left)})`;
  }

  private call({ callee, receiver, operands }: Call): string {
    const name = this.bindings.bind('call', `link.callable(${quoted(callee.path)})`);
    const self = receiver ? [`${this.declared(receiver)}.get(c)`] : [];
    const values = operands.map((operand, index) => {
      const { isRequired } = callee.signature.parameters[index];
      const mayBeNull = callee.unsetIsNull && !isRequired && operand.kind !== 'literal';
      return mayBeNull ? `(${this.code(operand)} ?? null)` : this.code(operand);
    });
    const code = `${name}(${['c', ...self, ...values].join(', ')})`;
    return callee.suspends ? `(yield ${code})` : code;
  }
}
