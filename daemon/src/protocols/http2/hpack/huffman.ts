import { once } from '../../../base/once.js';
import { compressionError } from '../errors.js';

/** The length of each byte's code, then of EOS. The code is canonical, so these determine it. */
const CODE_LENGTHS = [
  13, 23, 28, 28, 28, 28, 28, 28, 28, 24, 30, 28, 28, 30, 28, 28, 28, 28, 28, 28, 28, 28, 30, 28,
  28, 28, 28, 28, 28, 28, 28, 28, 6, 10, 10, 12, 13, 6, 8, 11, 10, 10, 8, 11, 8, 6, 6, 6, 5, 5, 5,
  6, 6, 6, 6, 6, 6, 6, 7, 8, 15, 6, 12, 10, 13, 6, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7,
  7, 7, 7, 7, 7, 7, 8, 7, 8, 13, 19, 13, 14, 6, 15, 5, 6, 5, 6, 5, 6, 6, 6, 5, 7, 7, 6, 6, 6, 5, 6,
  7, 6, 5, 5, 6, 7, 7, 7, 7, 7, 15, 11, 14, 13, 28, 20, 22, 20, 20, 22, 22, 22, 23, 22, 23, 23, 23,
  23, 23, 24, 23, 24, 24, 22, 23, 24, 23, 23, 23, 23, 21, 22, 23, 22, 23, 23, 24, 22, 21, 20, 22,
  22, 23, 23, 21, 23, 22, 22, 24, 21, 22, 23, 23, 21, 21, 22, 21, 23, 22, 23, 23, 20, 22, 22, 22,
  23, 22, 22, 23, 26, 26, 20, 19, 22, 23, 22, 25, 26, 26, 26, 27, 27, 26, 24, 25, 19, 21, 26, 27,
  27, 26, 27, 24, 21, 21, 26, 26, 28, 27, 27, 27, 20, 24, 20, 21, 22, 21, 21, 23, 22, 22, 25, 25,
  24, 24, 26, 23, 26, 27, 26, 26, 27, 27, 27, 27, 27, 28, 27, 27, 27, 27, 27, 26, 30,
];
const EOS = 256;
const NO_SYMBOL = 257;
const LONGEST_PADDING_BITS = 7;

interface Branch {
  readonly state: number;
  readonly children: (Branch | number)[];
}

/** Decoding takes four bits at a time: no code is that short, so a step yields one symbol at most. */
interface Automaton {
  /** Both are indexed by state * 16 + the four bits. */
  readonly nextState: Uint8Array;
  readonly symbol: Uint16Array;
  /** The states in which a string may end. */
  readonly finalStates: ReadonlySet<number>;
}

/** The branches of the code's tree, the root first. */
function buildTree(): Branch[] {
  const branches: Branch[] = [{ state: 0, children: [] }];
  const symbols = [...CODE_LENGTHS.keys()].sort((a, b) => CODE_LENGTHS[a] - CODE_LENGTHS[b]);
  let code = -1;
  let length = 0;
  for (const symbol of symbols) {
    code = (code + 1) << (CODE_LENGTHS[symbol] - length);
    length = CODE_LENGTHS[symbol];
    let branch = branches[0];
    for (let shift = length - 1; shift > 0; shift--) {
      const bit = (code >> shift) & 1;
      if (branch.children[bit] === undefined) {
        branch.children[bit] = branches[branches.length] = { state: branches.length, children: [] };
      }
      branch = branch.children[bit] as Branch;
    }
    branch.children[code & 1] = symbol;
  }
  return branches;
}

function buildAutomaton(): Automaton {
  const branches = buildTree();
  const nextState = new Uint8Array(branches.length * 16);
  const symbol = new Uint16Array(nextState.length).fill(NO_SYMBOL);
  for (let step = 0; step < nextState.length; step++) {
    let branch = branches[step >> 4];
    for (let shift = 3; shift >= 0; shift--) {
      const child = branch.children[(step >> shift) & 1];
      if (typeof child === 'number') symbol[step] = child;
      branch = typeof child === 'number' ? branches[0] : child;
    }
    nextState[step] = branch.state;
  }
  const finalStates = new Set<number>();
  for (let ones = 0, branch = branches[0]; ones <= LONGEST_PADDING_BITS; ones++) {
    finalStates.add(branch.state);
    branch = branch.children[1] as Branch;
  }
  return { nextState, symbol, finalStates };
}

const automaton = once(buildAutomaton);

/** Gives Latin-1 text (RFC 7541, section 5.2). */
export function decodeHuffman(bytes: Buffer, start: number, end: number): string {
  const { nextState, symbol, finalStates } = automaton();
  const decoded = Buffer.allocUnsafe(Math.ceil(((end - start) * 8) / 5));
  let length = 0;
  let state = 0;
  for (let nibble = start * 2; nibble < end * 2; nibble++) {
    const byte = bytes[nibble >> 1];
    const step = state * 16 + (nibble & 1 ? byte & 0x0f : byte >> 4);
    if (symbol[step] === EOS) throw compressionError('EOS inside a Huffman string');
    if (symbol[step] !== NO_SYMBOL) decoded[length++] = symbol[step];
    state = nextState[step];
  }
  if (!finalStates.has(state)) throw compressionError('bad padding after a Huffman string');
  return decoded.toString('latin1', 0, length);
}
