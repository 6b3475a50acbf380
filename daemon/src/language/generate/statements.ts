import type { TracePoint } from '../../transaction/loaded-vcl.js';
import { isHeaderValue } from '../../vocabulary/operations/headers.js';
import { positionOf } from '../source/diagnostics.js';
import type { Token } from '../source/token.js';
import type { Declared } from '../symbols.js';
import type { Block, Branch, Expression, Place, Procedure, Statement } from '../tree.js';
import type { Unit } from '../unit.js';
import { type Bindings, functionOf, quoted } from './bindings.js';
import { ExpressionWriter } from './expressions.js';

/** Writes each subroutine as a function of the context that returns an action, or nothing. */
export class StatementWriter {
  readonly lines: string[] = [];
  readonly tracePoints: TracePoint[] = [];
  private readonly expressions: ExpressionWriter;
  private depth = 0;

  constructor(
    private readonly unit: Unit,
    private readonly bindings: Bindings,
  ) {
    this.expressions = new ExpressionWriter(unit, bindings);
  }

  procedure({ symbol, suspends, body, calls }: Procedure): void {
    this.line(`function${suspends ? '*' : ''} ${functionOf(symbol)}(c) {`);
    if (calls.length > 0) this.line('  let action;');
    this.indented(body);
    this.line('}');
  }

  private line(code: string): void {
    this.lines.push('  '.repeat(this.depth) + code);
  }

  private indented(body: Block): void {
    this.depth++;
    for (const statement of body) this.statement(statement);
    this.depth--;
  }

  private statement(statement: Statement): void {
    const { expressions, bindings } = this;
    switch (statement.kind) {
      case 'tracePoint':
        return this.tracePoint(statement.token);
      case 'block':
        return statement.body.forEach((inner) => this.statement(inner));
      case 'if':
        return this.choice(statement.branches, statement.otherwise);
      case 'set':
      case 'append':
        return this.assignment(statement.kind, statement.place, statement.value);
      case 'unset': {
        const { place } = statement;
        return this.line(
          place.header === undefined
            ? `${bindings.accessor(place.variable, 'unset')}(c);`
            : `${expressions.holder(place)}.remove(${quoted(place.header.toLowerCase())});`,
        );
      }
      case 'evaluate':
        return this.line(`${expressions.code(statement.expression)};`);
      case 'call':
        return this.call(statement.callee);
      case 'return':
        return this.return(statement.action, expressions.list(statement.operands));
      case 'new': {
        const operands = [quoted(statement.class.path), ...expressions.list(statement.operands)];
        return this.line(
          `${expressions.declared(statement.object)}.create(c, ${operands.join(', ')});`,
        );
      }
    }
  }

  private tracePoint({ source, start }: Token): void {
    const { line, column } = positionOf(source, start);
    const number = this.tracePoints.push([source.index, line, column]);
    this.line(`if (c.task.trace) ${this.expressions.operation('trace', `${number}`)};`);
  }

  /** A chain is written flat: V8 parses `else if` by recursion, and some VCL has thousands. */
  private choice(branches: readonly Branch[], otherwise: Block | undefined): void {
    const label = branches.length > 1 || otherwise ? `choice${this.depth}` : undefined;
    if (label) this.line(`${label}: {`);
    if (label) this.depth++;
    for (const { condition, body } of branches) {
      this.line(`if (${this.expressions.code(condition)}) {`);
      this.indented(body);
      if (label) this.line(`  break ${label};`);
      this.line('}');
    }
    if (!label) return;
    this.depth--;
    this.indented(otherwise ?? []);
    this.line('}');
  }

  private assignment(kind: 'set' | 'append', place: Place, value: Expression): void {
    const { expressions } = this;
    if (place.header === undefined) {
      const accessor = this.bindings.accessor(place.variable, kind === 'set' ? 'write' : 'append');
      return this.line(`${accessor}(c, ${expressions.code(value)});`);
    }
    const prefix = `${place.header}: `;
    const line =
      value.kind === 'literal' && isHeaderValue(`${value.value}`)
        ? quoted(prefix + value.value)
        : expressions.operation('headerLine', quoted(prefix), expressions.text(value));
    this.line(
      `${expressions.holder(place)}.assign(${line}, ${quoted(place.header.toLowerCase())});`,
    );
  }

  private call(callee: Declared): void {
    const procedure = this.unit.procedures.get(callee);
    const code = `${procedure?.suspends ? 'yield* ' : ''}${functionOf(callee)}(c)`;
    this.line(
      procedure?.returnsAction
        ? `if ((action = ${code}) !== undefined) return action;`
        : `${code};`,
    );
  }

  private return(action: string | undefined, [first, second]: string[]): void {
    if (action === undefined) return this.line('return;');
    if (action === 'synth' || action === 'error') {
      const operands = first ? [quoted(action), first, second ?? 'undefined'] : [];
      this.line(
        first
          ? `${this.expressions.operation('setOutcome', ...operands)};`
          : 'c.status = 0; c.reason = undefined;',
      );
    }
    if (action === 'pass' && first) this.line(`${this.expressions.operation('passFor', first)};`);
    if (action === 'vcl') this.line(`c.label = ${first};`);
    if (action === 'fail')
      return this.line(`c.fail(${first ? `${first} ?? ""` : '"Failed from VCL"'});`);
    this.line(`return ${quoted(action)};`);
  }
}
