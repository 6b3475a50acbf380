import type { Timer } from '../../base/host/index.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { ProbeDefinition } from './definition.js';
import { healthLabel } from './health.js';
import { ProbeAttempt, type ProbeSettings } from './probe-attempt.js';
import { ProbeHistory, type ProbeResult } from './probe-history.js';
import type { ProbeTarget } from './probe-target.js';

const DEFAULTS = {
  url: '/',
  expectedResponse: 200,
  timeout: 2,
  interval: 5,
  window: 8,
  threshold: 3,
};

/** Asks a backend at intervals whether it is well, while its VCL is warm. */
export class Probe {
  history: ProbeHistory;
  isHealthy: boolean;
  private readonly settings: ProbeSettings;
  private readonly timer: Timer;
  private attempt?: ProbeAttempt;

  constructor(
    private readonly backend: ProbeTarget,
    private readonly definition: ProbeDefinition,
    private readonly onChange: () => void,
  ) {
    const lines = definition.request ?? [
      `GET ${definition.url ?? DEFAULTS.url} HTTP/1.1`,
      `Host: ${backend.definition.hostHeader}`,
      'Connection: close',
    ];
    this.settings = {
      request: [...lines, '', ''].join('\r\n'),
      expectedResponse: definition.expectedResponse || DEFAULTS.expectedResponse,
      expectClose: definition.expectClose ?? true,
      timeout: definition.timeout || DEFAULTS.timeout,
    };
    this.history = this.initialHistory();
    this.isHealthy = this.history.isHealthy;
    this.timer = backend.services.host.clock.timer(() => this.ask());
  }

  start(): void {
    this.history = this.initialHistory();
    this.judge();
    this.timer.set(0);
  }

  stop(): void {
    this.timer.cancel();
    this.attempt?.cancel();
    this.attempt = undefined;
  }

  private initialHistory(): ProbeHistory {
    const { window, initial } = this.definition;
    const threshold = this.definition.threshold ?? DEFAULTS.threshold;
    return new ProbeHistory(
      window || Math.max(DEFAULTS.window, threshold),
      threshold,
      Math.min(initial ?? threshold - 1, threshold),
    );
  }

  private ask(): void {
    this.attempt = new ProbeAttempt(this.backend, this.settings, (result) => this.record(result));
    this.attempt.start();
  }

  private record(result: ProbeResult): void {
    this.attempt = undefined;
    this.history.add(result);
    this.judge();
    this.timer.set(this.definition.interval || DEFAULTS.interval);
  }

  private judge(): void {
    const { backend, history } = this;
    const hasChanged = history.isHealthy !== this.isHealthy;
    this.isHealthy = history.isHealthy;
    backend.counters.happy = history.bitmap('H');
    const verdict = `${hasChanged ? 'Went' : 'Still'} ${healthLabel(this.isHealthy)}`;
    backend.services.log.text(
      Tag.Backend_health,
      `${backend.definition.name} ${verdict} ${history.summary()}`,
    );
    if (hasChanged) this.onChange();
  }
}
