import type { Parameters } from '../../../facts/tables/parameters.js';
import {
  type Attributes,
  ELEMENT_NAMES,
  type ElementName,
  type IncludeTarget,
  parseAttributes,
  resolveSource,
  TagError,
} from './element.js';

/** A longer ESI tag is an error, and is dropped. */
export const MAXIMUM_TAG_BYTES = 64 * 1024;

/** Varnish looks for the second spelling only. */
const BYTE_ORDER_MARKS = ['\xef\xbb\xbf', '\xeb\xbb\xbf'];
const OPENINGS = ['<!--esi', '<!---->', '<!--', '</esi:', '<esi:', '<![CDATA['];
const LONGEST_OPENING = Math.max(...OPENINGS.map(({ length }) => length));

export type Mark = 'keep' | 'drop';

/** Gets every byte of the document, in order, and hears of what lies between them. */
export interface EsiListener {
  /** `text` may be empty: that still ends a run of the other mark. */
  mark(mark: Mark, text: string): void;
  include(target: IncludeTarget, continuesOnError: boolean): void;
  problem(severity: 'ERR' | 'WARN', message: string): void;
  /** The document will not be processed at all. */
  refused(message: string): void;
}

type State =
  'start' | 'leadingBlanks' | 'notXml' | 'text' | 'opening' | 'passing' | 'tag' | 'badTag';

/** Finds the ESI elements of a document that arrives in pieces of any size. */
export class EsiParser {
  hasFoundEsi = false;

  private state: State = 'start';
  private input = '';
  /** `input` is marked up to `marked`, and understood up to `at`. */
  private marked = 0;
  private at = 0;
  /** What ends the comment, CDATA section or foreign tag that is being passed. */
  private terminator = '';
  private isInRemove = false;
  private isInEsiComment = false;
  private isEndTag = false;

  constructor(
    private readonly listener: EsiListener,
    private readonly baseUrl: string,
    private readonly features: Parameters['feature'],
  ) {}

  /** Takes Latin-1 text. */
  push(text: string): void {
    this.input = this.input.slice(this.at) + text;
    this.at = this.marked = 0;
    while (this.at < this.input.length && this.advance());
    this.markUpTo(this.at);
  }

  finish(): void {
    this.markUpTo(this.input.length);
    const isInTag = ['opening', 'passing', 'tag', 'badTag'].includes(this.state);
    if (isInTag) this.error('VEP ended inside a tag');
  }

  /** False if it needs more input. */
  private advance(): boolean {
    switch (this.state) {
      case 'start':
        return this.readByteOrderMark();
      case 'leadingBlanks':
        return this.checkForXml();
      case 'notXml':
        return this.moveTo(this.input.length, 'notXml');
      case 'text':
        return this.readText();
      case 'opening':
        return this.readOpening();
      case 'passing':
        return this.pass();
      case 'tag':
        return this.readTag();
      case 'badTag':
        return this.dropBadTag();
    }
  }

  private readByteOrderMark(): boolean {
    const { esi_remove_bom, esi_disable_xml_check } = this.features;
    const next = this.input.slice(this.at, this.at + 3);
    if (!esi_remove_bom || !BYTE_ORDER_MARKS.some((mark) => mark.startsWith(next))) {
      return this.moveTo(this.at, esi_disable_xml_check ? 'text' : 'leadingBlanks');
    }
    if (next.length < 3) return false;
    return this.dropUpTo(this.at + 3, 'start');
  }

  private checkForXml(): boolean {
    const next = this.input[this.at];
    if (' \t\r\n'.includes(next)) return this.moveTo(this.at + 1, 'leadingBlanks');
    if (next === '<') return this.moveTo(this.at, 'text');
    this.listener.refused(
      BYTE_ORDER_MARKS.some((mark) => mark[0] === next)
        ? "No ESI processing, first char not '<' but BOM. (See feature esi_remove_bom)"
        : "No ESI processing, first char not '<'. (See feature esi_disable_xml_check)",
    );
    return this.moveTo(this.at, 'notXml');
  }

  private readText(): boolean {
    const { input } = this;
    const tagAt = input.indexOf('<', this.at);
    const end = tagAt < 0 ? input.length : tagAt;
    const commentEnd = this.isInEsiComment ? input.slice(this.at, end).indexOf('-->') : -1;
    if (commentEnd >= 0) {
      this.isInEsiComment = false;
      this.hasFoundEsi = true;
      this.moveTo(this.at + commentEnd, 'text');
      return this.dropUpTo(this.at + 3, 'text');
    }
    if (tagAt >= 0) return this.moveTo(tagAt, 'opening');
    return this.waitFor(this.isInEsiComment ? '-->' : '<');
  }

  private readOpening(): boolean {
    const { input, at } = this;
    const isUsual =
      at + 2 < input.length &&
      input[at + 1] !== '!' &&
      input[at + 1] !== 'e' &&
      input[at + 2] !== 'e';
    const next = isUsual ? '' : input.slice(at, at + LONGEST_OPENING);
    const opening = isUsual
      ? undefined
      : OPENINGS.find((known) => next.startsWith(known) || known.startsWith(next));
    if (opening === undefined) {
      this.terminator = '>';
      return this.moveTo(at + 1, this.features.esi_ignore_other_elements ? 'text' : 'passing');
    }
    if (next.length < opening.length) return false;
    const end = at + opening.length;
    if (opening === '<!---->') return this.moveTo(end, 'text');
    if (opening === '<!--' || opening === '<![CDATA[') {
      // Comments do not nest: the end of this one is also the end of an ESI comment around it.
      if (opening === '<!--') this.isInEsiComment = false;
      this.terminator = opening === '<!--' ? '-->' : ']]>';
      return this.moveTo(end, 'passing');
    }
    this.hasFoundEsi ||= opening !== '<!--esi';
    this.isEndTag = opening === '</esi:';
    if (opening !== '<!--esi') return this.dropUpTo(end, 'tag');
    if (this.isInRemove) this.error('ESI 1.0 Nested <!--esi element in <esi:remove>');
    this.isInEsiComment = true;
    return this.dropUpTo(end, 'text');
  }

  private pass(): boolean {
    const end = this.input.indexOf(this.terminator, this.at);
    return end < 0
      ? this.waitFor(this.terminator)
      : this.moveTo(end + this.terminator.length, 'text');
  }

  private readTag(): boolean {
    const end = this.input.indexOf('>', this.at);
    if ((end < 0 ? this.input.length : end) - this.at > MAXIMUM_TAG_BYTES) {
      this.error(`ESI tag longer than ${MAXIMUM_TAG_BYTES} bytes`);
      return this.moveTo(this.at, 'badTag');
    }
    if (end < 0) return false;
    const tag = this.input.slice(this.at, end);
    this.markUpTo(end + 1);
    const name = ELEMENT_NAMES.find((known) => tag.startsWith(known));
    if (name) this.handleElement(name, tag.slice(name.length));
    else this.error('ESI 1.0 <esi:bogus> element');
    return this.moveTo(end + 1, 'text');
  }

  private dropBadTag(): boolean {
    const end = this.input.indexOf('>', this.at);
    return end < 0 ? this.dropUpTo(this.input.length, 'badTag') : this.dropUpTo(end + 1, 'text');
  }

  private handleElement(name: ElementName, rest: string): void {
    if (name !== 'remove' && this.isInRemove) {
      return this.error(`ESI 1.0 <esi:${name}> element nested in <esi:remove>`);
    }
    if (name !== 'remove' && this.isEndTag)
      return this.error(`ESI 1.0 </esi:${name}> illegal end-tag`);
    const attributes = parseAttributes(name, rest);
    if (attributes instanceof TagError) this.error(attributes.message);
    else if (name === 'include') this.handleInclude(attributes);
    else if (name === 'remove') this.handleRemove(attributes);
    else if (!attributes.isSelfClosing) this.error("ESI 1.0 <esi:comment> needs final '/'");
  }

  private handleRemove({ isSelfClosing }: Attributes): void {
    if (isSelfClosing) this.error('ESI 1.0 <esi:remove/> not legal');
    else if (this.isInRemove && !this.isEndTag) this.error('ESI 1.0 <esi:remove> already open');
    else if (!this.isInRemove && this.isEndTag) this.error('ESI 1.0 <esi:remove> not open');
    else this.isInRemove = !this.isEndTag;
  }

  private handleInclude({ src, onerror, isSelfClosing }: Attributes): void {
    const warn = (what: string): void =>
      this.listener.problem('WARN', `ESI 1.0 <esi:include> ${what}`);
    if (!isSelfClosing) warn("lacks final '/'");
    if (src === undefined) return this.error('ESI 1.0 <esi:include> lacks src attr');
    if (src.startsWith('https://')) {
      if (!this.features.esi_ignore_https) return warn('with https:// ignored');
      warn('https:// treated as http://');
    }
    const target = resolveSource(src, this.baseUrl);
    if (target) this.listener.include(target, onerror === 'continue');
    else this.error('ESI 1.0 <esi:include> invalid src= URL');
  }

  /** Takes the rest of the input, but for an end that may be the start of `terminator`. */
  private waitFor(terminator: string): false {
    let held = terminator.length - 1;
    while (held > 0 && !this.input.endsWith(terminator.slice(0, held))) held--;
    this.at = Math.max(this.at, this.input.length - held);
    return false;
  }

  private moveTo(at: number, state: State): true {
    this.at = at;
    this.state = state;
    return true;
  }

  private dropUpTo(end: number, state: State): true {
    this.markUpTo(this.at);
    this.listener.mark('drop', this.input.slice(this.at, end));
    this.marked = end;
    return this.moveTo(end, state);
  }

  private markUpTo(end: number): void {
    const isDropped = this.isInRemove || this.state === 'tag' || this.state === 'badTag';
    this.listener.mark(isDropped ? 'drop' : 'keep', this.input.slice(this.marked, end));
    this.marked = end;
  }

  private error(message: string): void {
    this.listener.problem('ERR', message);
  }
}
