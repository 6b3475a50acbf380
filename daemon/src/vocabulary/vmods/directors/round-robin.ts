import type { Director, HealthReport, Inquiry } from '../../../services/backend/index.js';
import type { VmodClass } from '../../../transaction/modules/vmod.js';
import { DIRECTOR_ITSELF, Group, membershipMethods } from './group.js';

class RoundRobin extends Group {
  private next = 0;

  override report(): HealthReport {
    return this.reportMembers('Weight', () => ({ cell: '-', details: {} }));
  }

  protected choose(context: Inquiry): Director | undefined {
    const index = this.nextHealthy(context, this.next);
    if (index < 0) return undefined;
    this.next = index + 1;
    return this.members[index].director;
  }
}

export const roundRobin: VmodClass = {
  signature: 'round_robin()',
  help: 'Takes its healthy members in turn.',
  create: ({ vcl }, name) => vcl.backends.add(new RoundRobin(vcl.backends, name, 'round-robin')),
  methods: [...membershipMethods('BACKEND'), DIRECTOR_ITSELF],
};
