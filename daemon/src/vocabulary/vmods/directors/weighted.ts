import type { Director, HealthReport, Inquiry } from '../../../services/backend/index.js';
import type { VmodClass } from '../../../transaction/modules/vmod.js';
import { DIRECTOR_ITSELF, Group, type Member, membershipMethods } from './group.js';
import { KEY_RANGE, keyOf } from './key.js';

/** Shares the range from 0 to 1 among its healthy members, by weight. */
class Weighted extends Group {
  memberAt(context: Inquiry, fraction: number): Director | undefined {
    const healthy = this.members.filter(({ director }) => director.isHealthy(context));
    const point = fraction * totalWeight(healthy);
    let reach = 0;
    return healthy.find(({ weight }) => point < (reach += weight))?.director;
  }

  protected choose(context: Inquiry): Director | undefined {
    return this.memberAt(context, this.set.services.random.fraction());
  }
}

class Random extends Weighted {
  override report(): HealthReport {
    const total = totalWeight(this.members.filter(({ director }) => director.isHealthy()));
    return this.reportMembers(
      'Weight',
      (member) => {
        const weight = member.director.isHealthy() ? member.weight : 0;
        const percent = total > 0 ? (100 * weight) / total : 0;
        return { cell: `${percent.toFixed(2).padStart(6)}%`, details: { weight } };
      },
      { total_weight: total },
    );
  }
}

/** VCL only ever gets its members, so it has no health of its own. */
class Hash extends Weighted {
  protected override judgeHealth(): boolean {
    return true;
  }
}

function totalWeight(members: readonly Member[]): number {
  return members.reduce((total, { weight }) => total + weight, 0);
}

export const random: VmodClass = {
  signature: 'random()',
  help: 'Takes a healthy member at random, each in proportion to its weight.',
  create: ({ vcl }, name) => vcl.backends.add(new Random(vcl.backends, name, 'random')),
  methods: [...membershipMethods('BACKEND, REAL'), DIRECTOR_ITSELF],
};

export const hash: VmodClass = {
  signature: 'hash()',
  help: 'Maps a text to a healthy member. Most texts move when the healthy members change.',
  create: ({ vcl }, name) => vcl.backends.add(new Hash(vcl.backends, name, 'hash')),
  methods: [
    ...membershipMethods('BACKEND, REAL weight = 1.0'),
    {
      signature: 'BACKEND backend(STRANDS)',
      help: 'The member for this text.',
      call: (context, director: Hash, text: string) =>
        director.memberAt(context, keyOf(text) / KEY_RANGE),
    },
  ],
};
