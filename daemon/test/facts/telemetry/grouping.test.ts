import { expect } from 'chai';
import {
  DEFAULT_GROUPER_OPTIONS,
  Grouper,
  RecordFilter,
  Side,
  Tag,
  tagName,
} from '../../../src/facts/telemetry/index.js';

function record(line) {
  const [id, tag, ...words] = line.split(' ');
  return { id: Number(id), side: Side.Client, tag: Tag[tag as 'End'], text: words.join(' ') };
}

/** In the order of publication: a request's records come after those of its children. */
const SESSION = [
  '1 Begin sess 0 HTTP/1',
  '1 Link req 2 rxreq',
  '0 CLI Rd ping',
  '5 Begin bereq 4 fetch',
  '5 End',
  '4 Begin req 2 esi 1',
  '4 Link bereq 5 fetch',
  '4 End',
  '2 Begin req 1 rxreq',
  '2 Link bereq 3 bgfetch',
  '2 Link req 4 esi 1',
  '2 Link req 6 restart',
  '2 End',
  '6 Begin req 2 restart',
  '6 End',
  '1 End',
  '3 Begin bereq 2 bgfetch',
  '3 End',
];

function grouped(options, lines) {
  const groups: any[] = [];
  const grouper = new Grouper({ ...DEFAULT_GROUPER_OPTIONS, ...options }, (group) =>
    groups.push(group),
  );
  for (const line of lines) grouper.add(record(line), 0);
  const shape = () =>
    groups.map((group) => group.map(({ id, level }) => `${id}@${level}`).join(' '));
  const texts = () =>
    groups
      .flat()
      .flatMap(({ records }) => records.map(({ tag, text }) => `${tagName(tag)} ${text}`));
  return { grouper, shape, texts };
}

describe('grouping', () => {
  it('by vxid reports each transaction as it ends, and sub-requests only on demand', () => {
    expect(grouped({}, SESSION).shape()).to.deep.equal(['5@1', '2@1', '6@1', '1@1', '3@1']);
    expect(grouped({ withSubRequests: true }, SESSION).shape()).to.include('4@1');
  });

  it('by request waits for every descendant, and keeps a restart at its level', () => {
    expect(grouped({ grouping: 'request' }, SESSION.slice(0, -1)).shape()).to.deep.equal([]);
    expect(grouped({ grouping: 'request' }, SESSION).shape()).to.deep.equal([
      '2@1 4@2 3@2 6@1 5@3',
    ]);
  });

  it('by session puts the requests below it', () => {
    expect(grouped({ grouping: 'session' }, SESSION).shape()).to.deep.equal([
      '1@1 2@2 4@3 3@3 6@2 5@4',
    ]);
  });

  it('raw reports every record alone', () => {
    expect(grouped({ grouping: 'raw' }, SESSION).shape()).to.have.length(SESSION.length);
  });

  it('ignores a transaction whose start it missed', () => {
    expect(grouped({}, ['7 ReqURL /', '7 End']).shape()).to.deep.equal([]);
  });

  it('gives up on a transaction at its timeout', () => {
    const { grouper, texts } = grouped({ timeoutSeconds: 2 }, ['7 Begin req 1 rxreq']);
    grouper.advance(1.9);
    expect(texts()).to.deep.equal([]);
    grouper.advance(2);
    expect(texts()).to.deep.equal(['Begin req 1 rxreq', 'VSL timeout', 'End synth']);
  });

  it('gives up on the oldest when too many are open', () => {
    const { shape, texts } = grouped({ mostOpen: 1 }, [
      '7 Begin req 1 rxreq',
      '8 Begin req 1 rxreq',
    ]);
    expect(shape()).to.deep.equal(['7@1']);
    expect(texts()).to.include('VSL store overflow');
  });

  it('survives links that form a cycle', () => {
    const lines = [
      '7 Begin req 0 rxreq',
      '7 Link req 8 esi',
      '8 Begin req 7 esi',
      '8 Link req 7 esi',
      '8 End',
      '7 End',
    ];
    expect(grouped({ grouping: 'request' }, lines).shape()).to.deep.equal(['7@1 8@2']);
  });
});

describe('record filters', () => {
  function shown(...rules) {
    const filter = new RecordFilter((pattern) => new RegExp(pattern));
    for (const [option, argument] of rules) filter.addRule(option, argument);
    return ['1 ReqURL /a', '1 ReqMethod GET', '1 RespStatus 200']
      .map(record)
      .filter((each) => filter.shows(each))
      .map(({ text }) => text);
  }

  it('leave the rest out if the first one includes', () => {
    expect(shown(['I', 'Req*:^/'], ['i', 'respstatus'])).to.deep.equal(['/a', '200']);
  });

  it('let the last of -i and -x decide about a tag', () => {
    expect(shown(['x', 'Req*'], ['i', 'ReqURL'])).to.deep.equal(['/a', '200']);
    expect(shown(['i', 'Req*'], ['x', 'ReqURL'])).to.deep.equal(['GET']);
  });

  it('let -X narrow -i, and -I win over every exclusion', () => {
    expect(shown(['i', 'Req*'], ['X', '^/'])).to.deep.equal(['GET']);
    expect(shown(['I', '^/'], ['X', 'a'], ['x', 'ReqURL'])).to.deep.equal(['/a']);
  });
});
