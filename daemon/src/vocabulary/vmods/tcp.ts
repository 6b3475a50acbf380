import { SystemError, type Connection, type SocketOption } from '../../base/host/index.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { VclContext, Vmod } from '../../transaction/modules/vmod.js';

function connectionOf({ request }: VclContext): Connection | undefined {
  return request?.session.isClosed ? undefined : request?.session.connection;
}

function setOption(context: VclContext, option: SocketOption, value: string | number): boolean {
  const connection = connectionOf(context);
  try {
    connection?.setOption(option, value);
    return connection !== undefined;
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    return false;
  }
}

function setCongestionAlgorithm(context: VclContext, name = ''): number {
  if (setOption(context, 'congestionAlgorithm', name)) {
    context.log.text(Tag.VCL_Log, `getsockopt() returned: ${name}`);
    return 0;
  }
  context.log.text(Tag.VCL_Error, `TCP_CONGESTION setsockopt() for "${name}" failed.`);
  return -1;
}

function setPace(context: VclContext, kibibytes: number): void {
  const bytes = Math.min(kibibytes * 1024, 2 ** 31 - 1);
  if (bytes >= 0 && setOption(context, 'pacingRate', bytes))
    context.log.text(Tag.VCL_Log, `vmod-tcp: Socket paced to ${kibibytes} KB/s.`);
  else context.log.text(Tag.VCL_Error, `set_socket_pace(): cannot pace to ${kibibytes} KB/s.`);
}

function dumpInfo(context: VclContext): void {
  const info = connectionOf(context)?.tcpInfo();
  if (!info) return context.log.text(Tag.VCL_Error, 'vmod tcp: not a TCP connection');
  const microseconds = (seconds: number): number => Math.round(seconds * 1e6);
  const lines = [
    `tcpi: snd_mss=${info.sendSegmentBytes} rcv_mss=${info.receiveSegmentBytes} ` +
      `lost=${info.lostSegments} retrans=${info.retransmittedSegments}`,
    `tcpi2: pmtu=${info.pathMtuBytes} rtt=${microseconds(info.roundTripSeconds)} ` +
      `rttvar=${microseconds(info.roundTripVarianceSeconds)} ` +
      `snd_cwnd=${info.congestionWindowSegments} advmss=${info.advertisedSegmentBytes}`,
    `getsockopt() returned: ${info.congestionAlgorithm}`,
  ];
  for (const line of lines) context.log.text(Tag.VCL_Log, line);
}

export const tcpModule: Vmod = {
  name: 'tcp',
  functions: [
    {
      signature: 'INT congestion_algorithm(STRING algorithm)',
      help: "Sets the congestion control of the client's connection. 0 for success, and -1 otherwise.",
      call: setCongestionAlgorithm,
    },
    {
      signature: 'VOID dump_info()',
      help: "Logs the kernel's figures for the client's connection.",
      call: dumpInfo,
    },
    {
      signature: 'REAL get_estimated_rtt()',
      help: 'The round-trip time to the client in milliseconds, or 0 if it is not known.',
      call: (context) => (connectionOf(context)?.tcpInfo()?.roundTripSeconds ?? 0) * 1000,
    },
    {
      signature: 'VOID set_socket_pace(INT)',
      help: "Limits the client's connection to this many KiB a second.",
      call: setPace,
    },
  ],
};
