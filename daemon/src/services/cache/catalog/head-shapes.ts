import { nameOf } from '../../../protocols/http/fields.js';
import { Head } from '../../../protocols/http/head.js';

/** Past these, a head is read in full each time, which is only slower. */
const SHAPE_COUNT = 4096;
const SHAPE_BYTES = 2048;

/** The number of a head that has no shape. */
export const NO_SHAPE = -1;

/** All of a head but the values of its headers. */
interface Shape {
  readonly protocol: string;
  readonly status: number;
  readonly reason: string;
  readonly names: readonly string[];
}

interface SharedShape extends Shape {
  readonly outline: string;
  userCount: number;
}

/**
 * Makes a `Head` from its text, which a hit on any but a popular object must do. A site's responses
 * have few shapes, so each is read once, and an object only keeps its number.
 */
export class HeadShapes {
  private readonly shapes: (SharedShape | undefined)[] = [];
  private readonly vacantNumbers: number[] = [];
  private readonly numbers = new Map<string, number>();
  private lastNumber = 0;

  /** The number is good until it is released. */
  acquire(head: Head): number {
    const number = this.numberOf(head);
    if (number === NO_SHAPE) return number;
    (this.shapes[number] as SharedShape).userCount++;
    return (this.lastNumber = number);
  }

  release(number: number): void {
    const shape = number === NO_SHAPE ? undefined : this.shapes[number];
    if (!shape || --shape.userCount > 0) return;
    this.numbers.delete(shape.outline);
    this.shapes[number] = undefined;
    this.vacantNumbers.push(number);
  }

  unpack(text: string, shapeNumber: number): Head {
    const statusEnd = text.indexOf('\r\n');
    const lines: string[] = [];
    for (let at = statusEnd + 2, end; at < text.length; at = end + 2) {
      end = text.indexOf('\r\n', at);
      lines.push(text.slice(at, end));
    }
    const shape = shapeNumber === NO_SHAPE ? undefined : this.shapes[shapeNumber];
    // Without `validate_headers`, VCL can put line ends in a value.
    const { protocol, status, reason, names } =
      shape?.names.length === lines.length ? shape : readShape(text.slice(0, statusEnd), lines);
    return new Head(protocol, status, reason, lines, names, text);
  }

  private numberOf(head: Head): number {
    const last = this.shapes.at(this.lastNumber);
    if (last && fits(head, last)) return this.lastNumber;
    const { protocol, status, reason, names } = head;
    const outline = JSON.stringify({ protocol, status, reason, names } satisfies Shape);
    return this.numbers.get(outline) ?? this.learn(outline);
  }

  private learn(outline: string): number {
    if (this.numbers.size === SHAPE_COUNT || outline.length > SHAPE_BYTES) return NO_SHAPE;
    const number = this.vacantNumbers.pop() ?? this.shapes.length;
    this.numbers.set(outline, number);
    // A copy, since the head's own strings are slices that keep all of its text alive.
    const { protocol, status, reason, names } = JSON.parse(outline) as Shape;
    this.shapes[number] = { protocol, status, reason, names, outline, userCount: 0 };
    return number;
  }
}

function fits({ protocol, status, reason, names }: Head, shape: Shape): boolean {
  return (
    status === shape.status &&
    reason === shape.reason &&
    protocol === shape.protocol &&
    names.length === shape.names.length &&
    names.every((name, index) => name === shape.names[index])
  );
}

function readShape(statusLine: string, lines: readonly string[]): Shape {
  const [protocol, status] = statusLine.split(' ', 2);
  const reason = statusLine.slice(protocol.length + status.length + 2);
  return { protocol, status: Number(status), reason, names: lines.map(nameOf) };
}
