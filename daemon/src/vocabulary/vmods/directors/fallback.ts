import type {
  Director,
  DirectorHome,
  HealthReport,
  Inquiry,
} from '../../../services/backend/index.js';
import type { VmodClass } from '../../../transaction/modules/vmod.js';
import { DIRECTOR_ITSELF, Group, membershipMethods } from './group.js';

class Fallback extends Group {
  private current = 0;

  constructor(
    set: DirectorHome,
    name: string,
    private readonly isSticky: boolean,
  ) {
    super(set, name, 'fallback');
  }

  override report(): HealthReport {
    return this.reportMembers(
      'Current',
      (_member, index) => {
        const current = index === this.current;
        return { cell: current ? '*' : '', details: { current } };
      },
      { sticky: this.isSticky },
    );
  }

  protected override removeAt(index: number): void {
    super.removeAt(index);
    if (index < this.current) this.current--;
    if (this.current >= this.members.length) this.current = 0;
  }

  protected choose(context: Inquiry): Director | undefined {
    const index = this.nextHealthy(context, this.isSticky ? this.current : 0);
    if (index < 0) return undefined;
    this.current = index;
    return this.members[index].director;
  }
}

export const fallback: VmodClass = {
  signature: 'fallback(BOOL sticky = 0)',
  help: 'Takes its first healthy member. If sticky, it keeps to that one for as long as it is healthy.',
  create: ({ vcl }, name, sticky: boolean) =>
    vcl.backends.add(new Fallback(vcl.backends, name, sticky)),
  methods: [...membershipMethods('BACKEND'), DIRECTOR_ITSELF],
};
