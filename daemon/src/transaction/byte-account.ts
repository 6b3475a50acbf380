/** The bytes of one task. Whoever moves some adds them here. */
export class ByteAccount {
  receivedHead = 0;
  receivedBody = 0;
  sentHead = 0;
  sentBody = 0;
}
