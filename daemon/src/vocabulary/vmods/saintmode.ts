import { Tag } from '../../facts/telemetry/writer.js';
import {
  Director,
  type DirectorHome,
  type HealthReport,
  type Inquiry,
} from '../../services/backend/index.js';
import type { VclContext, Vmod } from '../../transaction/modules/vmod.js';

/** A director for one backend, which is sick for the objects that it has lately failed on. */
class Saint extends Director {
  /** When each object's denial ends, by cache key. */
  private readonly denials = new Map<string, number>();

  constructor(
    set: DirectorHome,
    name: string,
    readonly backend: Director,
    /** With this many denials it is sick for all objects. Zero turns saint mode off. */
    readonly threshold: number,
  ) {
    super(set, name, 'saintmode');
  }

  get denialCount(): number {
    const now = this.set.services.host.clock.now();
    for (const [key, endsAt] of this.denials) if (endsAt <= now) this.denials.delete(key);
    return this.denials.size;
  }

  deny(key: string, endsAt: number): void {
    if (this.threshold > 0) this.denials.set(key, endsAt);
  }

  isHealthyFor(key: string | undefined, context?: Inquiry): boolean {
    const { threshold, backend } = this;
    const count = this.denialCount;
    const cause =
      key !== undefined && this.denials.has(key)
        ? 'object denylisted'
        : threshold > 0 && count >= threshold
          ? `hit threshold (${count}/${threshold})`
          : undefined;
    if (cause === undefined) return backend.isHealthy(context);
    context?.log.text(Tag.VCL_Log, `saintmode: unhealthy: ${cause} for backend ${backend.name}`);
    return false;
  }

  override report(): HealthReport {
    return {
      good: 0,
      total: 0,
      lines: [],
      details: { count: this.denialCount, threshold: this.threshold },
    };
  }

  protected override get children(): readonly Director[] {
    return [this.backend];
  }

  protected judgeHealth(context?: Inquiry): boolean {
    return this.isHealthyFor(context?.fetchKey, context);
  }

  protected choose(context: Inquiry): Director | undefined {
    return this.isHealthy(context) ? this.backend : undefined;
  }
}

function saintsOf({ vcl }: VclContext): Saint[] {
  return vcl.backends.directors.filter((director) => director instanceof Saint);
}

function denylist(context: VclContext, seconds: number): void {
  const { fetch, log } = context;
  const saint = saintsOf(context).find(({ backend }) => backend === fetch?.backend);
  if (!fetch?.backend) {
    log.text(Tag.VCL_Error, 'saintmode.denylist() called outside of vcl_backend_response');
  } else if (!saint) {
    log.text(Tag.VCL_Error, `Error: Saintmode not configured for backend ${fetch.backend.name}`);
  } else {
    saint.deny(fetch.cacheKey, context.now + seconds);
    log.text(
      Tag.VCL_Log,
      `saintmode: object put on denylist for backend ${fetch.backend.name} for ${seconds.toFixed(2)} seconds`,
    );
  }
}

function status(context: VclContext): string {
  const entries = saintsOf(context).map(
    ({ name, backend, denialCount, threshold }) =>
      `\t\t{ "name": "${name}", "backend": "${backend.name}", ` +
      `"count": "${denialCount}", "threshold": "${threshold}" }`,
  );
  return `{\n\t"saintmode" : [\n${entries.join(',\n')}\n\t]\n}\n`;
}

/** A request has no key until `vcl_hash` has run. */
function keyOf({ fetch, request, subroutine }: VclContext): string | undefined {
  return subroutine === 'recv' || subroutine === 'hash' ? undefined : (fetch ?? request)?.cacheKey;
}

export const saintmodeModule: Vmod = {
  name: 'saintmode',
  functions: [
    {
      signature: 'VOID denylist(DURATION expires)',
      aliases: ['blacklist'],
      help: 'In `vcl_backend_response`: makes the backend that answered sick for this object, for so long.',
      call: denylist,
    },
    {
      signature: 'STRING status()',
      help: 'The count and threshold of each director, as JSON.',
      call: status,
    },
  ],
  classes: [
    {
      signature: 'saintmode(BACKEND backend, INT threshold)',
      help: 'Stands for a backend. It is sick for denied objects, and for all once `threshold` are denied.',
      create(context: VclContext, name, backend: Director | undefined, threshold: number) {
        if (!backend) context.fail(`${name}: None backend cannot be used`);
        const { backends } = context.vcl;
        return backends.add(new Saint(backends, name, backend, threshold));
      },
      methods: [
        {
          signature: 'BACKEND backend()',
          help: 'The director itself.',
          call: (_context, saint: Saint) => saint,
        },
        {
          signature: 'INT denylist_count()',
          aliases: ['blacklist_count'],
          help: 'How many objects are denied now.',
          call: (_context, saint: Saint) => saint.denialCount,
        },
        {
          signature: 'BOOL is_healthy()',
          help: "Its health for this request's object; before `vcl_hash` has run, its health in general.",
          call: (context, saint: Saint) => saint.isHealthyFor(keyOf(context), context),
        },
      ],
    },
  ],
};
