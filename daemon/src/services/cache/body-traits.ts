/** What the fetch filters learnt about a body. Some of it is known only when the body has ended. */
export class BodyTraits {
  gzipped = false;
  /** Whether we compressed or decompressed what the backend sent. */
  changedGzip = false;
  /** The plan for delivering a body that has ESI elements. See filters/esi/plan.ts. */
  esi: string | undefined = undefined;
  /** Where the deflate blocks lie in a gzipped body, for joining it to another; 0 if unknown. */
  gzipStartBit = 0;
  gzipLastBlockBit = 0;
  gzipStopBit = 0;
  gunzippedLength = 0;
}
