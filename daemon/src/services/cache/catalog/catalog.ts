import { Column, NO_ROW, type Row } from '../../../base/rows/column.js';
import { MemoryMedium } from '../../storage/memory-medium.js';
import { CachedObject, type ObjectOwner } from '../cached-object.js';
import type { CacheEnvironment } from '../environment.js';
import { NO_SHAPE } from './head-shapes.js';
import { ObjectRecords } from './object-records.js';

/** How many often-hit objects stay unpacked between their hits. */
const RESIDENT_COUNT = 2048;

/**
 * Gives the object in a row. Only those in use and the most popular exist as JavaScript objects;
 * the rest are packed away, so the garbage collector's work does not grow with the cache.
 */
export class Catalog {
  private readonly memory: MemoryMedium;
  private readonly records: ObjectRecords;
  /**
   * A record's address, or for an unpacked object the negated number of its seat. For a vacant
   * row, the next vacant row.
   */
  private readonly places = new Column(Float64Array);
  private readonly seats: (CachedObject | undefined)[] = [undefined];
  private readonly freeSeats: number[] = [];
  private readonly residents: CachedObject[] = [];
  private nextResident = 0;
  private hitTurn = RESIDENT_COUNT;
  private firstVacantRow = NO_ROW;
  private lastRow = NO_ROW;

  constructor(
    { host, stores }: CacheEnvironment,
    private readonly owner: ObjectOwner,
  ) {
    this.memory = new MemoryMedium(host);
    this.records = new ObjectRecords(this.memory, stores, owner.heads);
  }

  add(object: CachedObject): void {
    if (this.firstVacantRow === NO_ROW) {
      object.row = ++this.lastRow;
    } else {
      object.row = this.firstVacantRow;
      this.firstVacantRow = this.places.get(object.row);
    }
    this.seat(object);
  }

  /** The object lives on for those who hold it. */
  remove(object: CachedObject): void {
    const { row, recordAddress } = object;
    if (recordAddress !== undefined) this.records.free(recordAddress);
    // The number may go to another shape now.
    object.headShape = NO_SHAPE;
    this.unseat(row, this.firstVacantRow);
    this.firstVacantRow = row;
    object.row = NO_ROW;
  }

  /** The caller must release the object. */
  acquire(row: Row): CachedObject {
    return (this.seated(row) ?? this.unpack(row)).retain();
  }

  /** Those that exist as JavaScript objects. */
  get unpackedObjects(): Iterable<CachedObject> {
    return this.seats.filter((object) => object !== undefined);
  }

  isInUse(row: Row): boolean {
    return (this.seated(row)?.references ?? 0) > 0;
  }

  /** An object becomes resident when two of its hits come close enough to pay for that. */
  noteHit(object: CachedObject): void {
    const turnsAgo = ++this.hitTurn - object.lastHitTurn;
    object.lastHitTurn = this.hitTurn;
    if (this.isResident(object) || turnsAgo > RESIDENT_COUNT) return;
    const displaced = this.residents.at(this.nextResident);
    object.residence = this.nextResident;
    this.residents[object.residence] = object;
    this.nextResident = (this.nextResident + 1) % RESIDENT_COUNT;
    if (displaced?.references === 0 && displaced.row !== NO_ROW) this.putAway(displaced);
  }

  /** For an object in a row that nobody holds. One too large for a record stays as it is. */
  putAway(object: CachedObject): void {
    const { row, body } = object;
    if (this.isResident(object) || !body) return;
    const address = (object.recordAddress ??= this.records.create(object, body));
    if (address === undefined) return;
    this.records.update(address, object);
    this.unseat(row, address);
  }

  close(): void {
    this.memory.close();
  }

  private isResident(object: CachedObject): boolean {
    return this.residents[object.residence] === object;
  }

  private unpack(row: Row): CachedObject {
    const object = new CachedObject(this.owner, 'complete');
    object.row = row;
    object.recordAddress = this.places.get(row);
    this.records.load(object.recordAddress, object);
    this.seat(object);
    return object;
  }

  private seated(row: Row): CachedObject | undefined {
    const place = this.places.get(row);
    return place < 0 ? this.seats[-place] : undefined;
  }

  private seat(object: CachedObject): void {
    const seat = this.freeSeats.pop() ?? this.seats.length;
    this.seats[seat] = object;
    this.places.set(object.row, -seat);
  }

  private unseat(row: Row, newPlace: number): void {
    const seat = -this.places.get(row) | 0;
    this.seats[seat] = undefined;
    this.freeSeats.push(seat);
    this.places.set(row, newPlace);
  }
}
