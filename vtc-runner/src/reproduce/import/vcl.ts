// The reporter's VCL, changed no more than a script needs.
import { BlockList, isIP } from 'node:net';
import type { Notes } from './notes.js';
import { hasPairedBraces, withoutMacros } from './script/words.js';
import { codeOf, isString, replaceCode, STRING_OR_COMMENT } from './vcl-text.js';

const BLOCK = String.raw`\{(?:[^{}]|\{[^{}]*\})*\}`;
const BACKEND = new RegExp(String.raw`\bbackend\s+([\w-]+)\s*${BLOCK}`, 'g');
const PROBE = new RegExp(String.raw`(?<![.\w])probe\s+[\w-]+\s*${BLOCK}\n?`, 'g');
const ADDRESSING =
  /(?:\n|(?<![ \t]))[ \t]*\.(?:(?:host|port|path|via|proxy_header)\s*=[^;]*;|probe\s*=\s*(?:\{[^}]*\};?|[^;]*;))/g;
const ACL = /\bacl\s[^{};]*\{[^{}]*\}/g;
const HOST_ENTRY = /"([^"/]+)(?:\/\d+)?"(?:\s*\/\s*\d+)?/;
const VERSION = /\bvcl\s+(4\.\d)\s*;/g;
const VARYING =
  /\bset\s+\w+\.http\.([\w-]+)\s*\+?=[^;]*\b(?:now|server\.\w+|local\.\w+|remote\.ip|\w+\.(?:xid|ttl|age|time)|random)\b/g;

export class ReportedVcl {
  readonly backends: string[];
  /** Also one that is `none`, which no server stands in for. */
  readonly declaresBackend: boolean;
  readonly syntax: string | undefined;
  readonly readsClientAddress: boolean;
  readonly rewritesFetches: boolean;
  readonly changesStatus: boolean;
  /** Once it is being delivered. */
  readonly changesResponse: boolean;
  readonly mayReplaceDelivery: boolean;
  /** It may run code from a file that it names. */
  readonly importsFile: boolean;
  /** Those that it sets from a clock, an id or the machine's name. */
  readonly varyingHeaders: ReadonlySet<string>;

  constructor(
    private text: string,
    private readonly notes: Notes,
  ) {
    this.text = text.replaceAll('\r\n', '\n').replace(/^(?:```|~~~).*$|\0/gm, '');
    const code = codeOf(this.text);
    const names = (pattern: RegExp): string[] =>
      [...code.matchAll(pattern)].map(([, name]) => name);
    this.backends = names(BACKEND);
    this.declaresBackend = /\bbackend\s+[\w-]+\s*(?:\{|none\s*;)/i.test(code);
    this.syntax = names(VERSION)[0];
    this.readsClientAddress = /\bclient\.(?:ip|identity)\b|x-forwarded-for/i.test(code);
    this.rewritesFetches = /\bset\s+bereq\.url\b/.test(code);
    this.changesStatus = /\bset\s+\w+\.status\b|\(\s*(?:restart|synth|error)\b/.test(code);
    this.changesResponse = /\bset\s+resp\.status\b|\(\s*restart\b/.test(code);
    this.mayReplaceDelivery = /\bvcl_deliver\b/.test(code) && /\(\s*synth\b/.test(code);
    this.importsFile = /\bimport\b[^;]*\bfrom\b/.test(code);
    this.varyingHeaders = new Set(names(VARYING).map((name) => name.toLowerCase()));
    if (/\binclude\s+_/.test(code))
      notes.add('the VCL includes a file that is not in its folder or below it: put that there');
    if (/\bprobe\b/.test(code))
      notes.add("the VCL's probes are left out, because they would take the servers' responses");
  }

  mentions(header: string): boolean {
    return this.text.toLowerCase().includes(header);
  }

  changeStrings(change: (text: string) => string): void {
    this.text = this.text.replace(STRING_OR_COMMENT, change);
  }

  /** A name in an ACL becomes the address that it is known to have matched, or one that nobody has. */
  replaceHostNames(matches: ReadonlyMap<string, string> = new Map()): void {
    const addresses = new Map([...matches]);
    const entry = new RegExp(`${HOST_ENTRY.source}|${STRING_OR_COMMENT.source}`, 'g');
    const replace = (whole: string, name?: string): string => {
      if (!name || name === 'localhost' || /^[\d.]+$|:/.test(name)) return whole;
      const count = addresses.size + 1;
      if (!addresses.has(name)) addresses.set(name, `198.19.${count >> 8}.${count & 255}`);
      this.notes.add(
        "host names in the VCL's ACLs have stand-in addresses, so that none is looked up",
      );
      return `"${addresses.get(name)}" /* ${name.replace(/[^\w.-]/g, '?')} */`;
    };
    this.text = replaceCode(this.text, ACL, (acl) => acl.replace(entry, replace));
  }

  /** So that a script need not wait for as long as the reporter did. */
  shortenTimeout(name: string, seconds: number): void {
    const setting = new RegExp(String.raw`\.${name}\s*=[^;]*;`, 'g');
    this.text = replaceCode(this.text, setting, () => {
      this.notes.add(`the VCL's ${name} is ${seconds} s in the script, which waits it out`);
      return `.${name} = ${seconds}s;`;
    });
  }

  /** Puts each stand-in into the ACLs that hold the address for which it stands. */
  admit(standIns: ReadonlyMap<string, string>): void {
    this.text = replaceCode(this.text, ACL, (acl) => {
      const added = [...standIns].filter(
        ([address]) => holds(acl, address) && !acl.includes(`"${address}";`),
      );
      return acl.replace(/\}$/, `${added.map(([, standIn]) => `\t"${standIn}";\n`).join('')}}`);
    });
  }

  /** With each backend at its fake server. One that has none refuses connections. */
  forScript(serverOf: (backend: string) => string | undefined): string {
    let text = hasPairedBraces(this.text) ? this.text : withoutBracesInComments(this.text);
    text = replaceCode(
      replaceCode(text, VERSION, () => ''),
      PROBE,
      () => '',
    );
    // Indenting would change a string of several lines.
    const isIndentable = !text
      .match(STRING_OR_COMMENT)
      ?.some((each) => isString(each) && each.includes('\n'));
    text = replaceCode(withoutMacros(text), BACKEND, (declaration, name) => {
      const server = serverOf(name);
      const address = server ? `\${${server}_sock}` : '${bad_backend}';
      const margin = /\n[ \t]*/.exec(declaration)?.[0] ?? ' ';
      const rest = replaceCode(declaration, ADDRESSING, () => '');
      return rest.replace('{', () => `{${margin}.host = "${address}";`);
    });
    text = text.replace(/^\s*\n/, '').trimEnd();
    return isIndentable ? text.replace(/^(?=.)/gm, '\t') : text;
  }
}

function withoutBracesInComments(text: string): string {
  return text.replace(STRING_OR_COMMENT, (each) =>
    isString(each) ? each : each.replaceAll('{', '(').replaceAll('}', ')'),
  );
}

/** The entry with the longest mask decides. */
function holds(acl: string, address: string): boolean {
  const family = isIP(address);
  const type = family === 6 ? 'ipv6' : 'ipv4';
  const fullMask = family === 6 ? 128 : 32;
  const live = acl.replace(STRING_OR_COMMENT, (each) => (isString(each) ? each : ''));
  let best = { bits: -1, isAdmitted: false };
  for (const [, not, network, inner, outer] of live.matchAll(
    /(!\s*)?"([^"/]+)(?:\/(\d+))?"(?:\s*\/\s*(\d+))?/g,
  )) {
    const bits = Number(inner ?? outer ?? fullMask);
    if (isIP(network) !== family || bits > fullMask || bits <= best.bits) continue;
    const list = new BlockList();
    list.addSubnet(network, bits, type);
    if (list.check(address, type)) best = { bits, isAdmitted: !not };
  }
  return best.isAdmitted;
}
