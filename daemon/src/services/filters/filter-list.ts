import {
  BodyFailure,
  type BodyRead,
  type BodyReader,
  type BodySource,
} from '../../protocols/http/body.js';
import type { Tag, TaskLog } from '../../facts/telemetry/writer.js';
import type { Filter, FilterContext } from './filter.js';

/** Logs how often a filter was read, and how much it gave. */
class AccountedSource implements BodySource {
  private callCount = 0;
  private bytes = 0;

  constructor(
    private readonly source: BodySource,
    private readonly name: string,
    private readonly log: TaskLog,
    private readonly tag: Tag,
  ) {}

  read(reader: BodyReader): BodyRead {
    const read = this.source.read(reader);
    this.callCount++;
    if (Buffer.isBuffer(read)) this.bytes += read.length;
    return read;
  }

  close(): void {
    this.source.close();
    this.log.text(this.tag, `${this.name} ${this.callCount} ${this.bytes}`);
  }
}

/** Stacks the filters that a list names on a source. On failure, the source has been closed. */
export function openFilterList<Context extends FilterContext>(
  filters: ReadonlyMap<string, Filter<Context>>,
  accountingTag: Tag,
  list: string,
  source: BodySource,
  context: Context,
): BodySource | BodyFailure {
  const { log } = context;
  let top = source;
  for (const name of list.split(/[ \t]+/).filter(Boolean)) {
    const opened =
      filters.get(name)?.(top, context) ?? new BodyFailure(`Filter '...${name}' not found`);
    if (opened instanceof BodyFailure) {
      top.close();
      return opened;
    }
    const isAccounted = opened !== top && log.isEnabled(accountingTag);
    top = isAccounted ? new AccountedSource(opened, name, log, accountingTag) : opened;
  }
  return top;
}
