// What the manager lists, and `vtcadm` reads.

/** A row of `socket.list`, with the field names of its JSON form. */
export interface SocketRow {
  readonly name: string;
  readonly state: string;
  readonly fd: number | null;
  readonly bound_address: string | null;
  readonly endpoint: string;
  readonly endpoint_options: readonly string[];
  readonly proto: string;
  readonly proto_options: readonly string[];
  readonly acceptor: string;
  readonly acceptor_options: readonly string[];
  readonly connections: number;
}

/** A row of `vcl.list`, with the field names of its JSON form. */
export interface VclRow {
  readonly status: 'active' | 'available' | 'discarded';
  readonly state: string;
  readonly temperature: string;
  /** Absent while no worker runs. */
  readonly busy: number | undefined;
  readonly name: string;
  readonly label?: { readonly name: string; readonly refs: number | undefined };
  readonly labels?: number;
}
