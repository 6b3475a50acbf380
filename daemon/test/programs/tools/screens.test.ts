import { expect } from 'chai';
import { counterFacts } from '../../../src/facts/telemetry/counters/counter-file-reader.js';
import { Tag } from '../../../src/facts/telemetry/index.js';
import { bold, clip } from '../../../src/programs/tools/common/screen.js';
import { Histogram } from '../../../src/programs/tools/hist/histogram.js';
import { LiveView } from '../../../src/programs/tools/stat/live-view.js';
import { Ranking } from '../../../src/programs/tools/top/ranking.js';

describe('a line of a screen', () => {
  it('is cut at the edge, where styles take no room and still end', () => {
    expect(clip(`a${bold('bcd')}e`, 3)).to.equal(`a${bold('bc')}`);
    expect(clip('abc', 3)).to.equal('abc');
  });
});

describe("vtcstat's screen", () => {
  function sampled(...samples) {
    const view = new LiveView(
      () => true,
      () => {},
    );
    samples.forEach((values, second) => {
      const readings = Object.entries<number>(values).map(([name, value]) => ({
        name,
        facts: counterFacts(name)!,
        value: BigInt(value),
      }));
      view.sample(readings, second * 2);
    });
    return { view, text: () => view.lines(24, 80).join('\n') };
  }

  it('shows rates, the hit rate, sizes and probe results', () => {
    const { text } = sampled(
      { 'MAIN.cache_hit': 0, 'MAIN.cache_miss': 0 },
      {
        'MAIN.uptime': 90061,
        'MAIN.cache_hit': 30,
        'MAIN.cache_miss': 10,
        'SMA.s0.g_bytes': 3 << 20,
        'VBE.a.b.happy': 0b1101,
      },
    );
    expect(text()).to.match(/Uptime child: +1\+01:01:01 +avg\(n\): +0.7500/);
    expect(text())
      .to.match(/MAIN.cache_hit +30 +15.00/)
      .and.match(/^SMA.s0.g_bytes {19}3.00M/m)
      .and.match(/happy +000000000d {2}V_VV_/);
  });

  it('stays on the selected counter when others appear above it', () => {
    const { view, text } = sampled({
      'MAIN.cache_hit': 0,
      'MAIN.s_sess': 1,
      'VBE.a.b.conn': 0,
      'VBE.a.b.req': 1,
    });
    view.key('G');
    view.key('d');
    expect(text()).to.match(/VBE.a.b.req +UNSEEN/);
    view.key('k');
    expect(text()).to.match(/VBE.a.b.conn +UNSEEN/);
    view.key('d');
    expect(text()).to.match(/MAIN.s_sess +INFO/);
  });

  it('shows a duration in seconds once scaling is off', () => {
    const { view, text } = sampled({ 'MAIN.uptime': 3661 });
    expect(text()).to.match(/MAIN.uptime +0\+01:01:01/);
    view.key('e');
    expect(text()).to.match(/MAIN.uptime +3661/);
  });

  it('says when the worker has gone', () => {
    expect(sampled({ 'MAIN.uptime': 1 }, { 'MGT.uptime': 5 }).text()).to.include(
      'Uptime child:   Not Running',
    );
  });

  it('keeps within a terminal of any size', () => {
    const { view } = sampled({ [`VBE.a.${'b'.repeat(200)}.req`]: 1 });
    for (const columns of [40, 80, 200]) {
      const widths = view.lines(3, columns).map((line) => line.replace(/\x1b\[\d*m/g, '').length);
      expect(Math.max(...widths)).to.be.at.most(columns);
    }
  });
});

describe("vtchist's histogram", () => {
  it('scales its tallest bar to the screen, and keeps what is out of range at the edges', () => {
    const histogram = new Histogram({ lowest: 0, highest: 2 });
    for (let count = 0; count < 4; count++) histogram.add({ value: 10, isHit: count > 0 });
    histogram.add({ value: 1e9, isHit: false });
    expect(histogram.draw(4, 10)).to.deep.equal({
      scale: 2,
      lines: ['     |', '     #   #', '+----+----', '|1e0 |1e1 '],
    });
  });
});

describe("vtctop's ranking", () => {
  it('lets old records fade, and forgets them', () => {
    const ranking = new Ranking(false);
    const add = (text) => ranking.add({ id: 1, side: 1, tag: Tag.ReqURL, text });
    ['/old', '/old'].forEach(add);
    ranking.age(1);
    add('/new');
    expect(ranking.top().map(({ text }) => text)).to.deep.equal(['/new', '/old']);
    ranking.age(10);
    expect(ranking.size).to.equal(0);
  });
});
