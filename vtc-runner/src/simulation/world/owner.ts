/** A process, as its files and sockets know it. */
export interface Owner {
  readonly id: number;
  readonly name: string;
  readonly userId: number;
  readonly groupId: number;
  readonly workingFolder: string;
  readonly fileModeMask: number;
}
