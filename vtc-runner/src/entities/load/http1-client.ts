import { finished } from 'node:stream/promises';
import { Client } from 'undici';
import { Refused, type Dial, type LoadClient } from './dial.js';
import { bodyOf, type LoadPlan } from './plan.js';
import type { Outcome } from './tally.js';

export class Http1Client implements LoadClient {
  private readonly client: Client;

  constructor(
    private readonly plan: LoadPlan,
    dial: Dial,
  ) {
    this.client = new Client('http://localhost', {
      connect: (_options, done) =>
        dial().then(
          (socket) => done(null, socket),
          (error: Error) => done(error, null),
        ),
    });
  }

  async send(): Promise<Outcome> {
    const { url, method, headers } = this.plan;
    let hasBegun = false;
    try {
      const response = await this.client.request({
        path: url,
        method,
        headers,
        body: bodyOf(this.plan),
      });
      hasBegun = true;
      await finished(response.body.resume());
      return { kind: 'completed', status: response.statusCode };
    } catch (error) {
      if (error instanceof Refused) return { kind: 'refused' };
      return { kind: hasBegun ? 'cut' : 'lost', cause: String(error) };
    }
  }

  destroy(): void {
    void this.client.destroy();
  }
}
