package dev.oarlock.internal.lock;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One owner's grants on one table. It lasts until the owner is evicted. Guarded by the table's
 * latch, or by {@link #tryEnter} while the table's {@link LatchBypass} is open.
 */
class OwnerGrants extends CacheLine {
  /** Each owner writes to this at each lock, and must not slow down a neighbour. */
  @SuppressWarnings("unused")
  private static final class Padded extends OwnerGrants {
    private long q1;
    private long q2;
    private long q3;
    private long q4;
    private long q5;
    private long q6;
    private long q7;

    Padded(TableLocks table, LockOwner owner) {
      super(table, owner);
    }
  }

  private static final int NOT_ON_A_RECORD = 4;
  private static final VarHandle BUSY = busyHandle();

  final TableLocks table;
  final LockOwner owner;

  // A list for each sort of record grant, whose members are all alike to a table lock; then the
  // rest. An array would lie outside the padding.
  private @Nullable Grant mirroredReads;
  private @Nullable Grant mirroredWrites;
  private @Nullable Grant applicationReads;
  private @Nullable Grant applicationWrites;
  private @Nullable Grant notOnRecords;

  private int records;
  private int applicationGrants;
  private volatile boolean busy;

  private OwnerGrants(TableLocks table, LockOwner owner) {
    this.table = table;
    this.owner = owner;
  }

  static OwnerGrants of(TableLocks table, LockOwner owner) {
    return new Padded(table, owner);
  }

  private static VarHandle busyHandle() {
    try {
      return MethodHandles.lookup().findVarHandle(OwnerGrants.class, "busy", boolean.class);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(e.getMessage(), e);
    }
  }

  boolean tryEnter() {
    return BUSY.compareAndSet(this, false, true);
  }

  void leave() {
    BUSY.setRelease(this, false);
  }

  void awaitLeft() {
    while (busy) {
      backOff();
    }
  }

  /** Whoever is in the latch bypass never blocks, but may have lost its processor. */
  @SuppressWarnings("ThreadPriorityCheck")
  static void backOff() {
    Thread.yield();
  }

  void add(Grant grant) {
    int list = listOf(grant);
    Grant first = first(list);
    grant.nextOfOwner = first;
    if (first != null) {
      first.previousOfOwner = grant;
    }
    setFirst(list, grant);
    count(grant, 1);
  }

  void remove(Grant grant) {
    Grant previous = grant.previousOfOwner;
    Grant next = grant.nextOfOwner;
    if (previous == null) {
      setFirst(listOf(grant), next);
    } else {
      previous.nextOfOwner = next;
    }
    if (next != null) {
      next.previousOfOwner = previous;
    }
    grant.previousOfOwner = null;
    grant.nextOfOwner = null;
    grant.released = true;
    count(grant, -1);
  }

  private void count(Grant grant, int change) {
    if (grant instanceof RecordGrant onRecord) {
      records += change;
      applicationGrants += onRecord.isApplicationLock() ? change : 0;
    } else {
      applicationGrants += grant.claim().existsOnlyHere() ? change : 0;
    }
  }

  boolean isEmpty() {
    return records == 0 && notOnRecords == null;
  }

  int records() {
    return records;
  }

  /** Unguarded, it gives an answer that was true a moment ago. */
  boolean hasApplicationGrants() {
    return applicationGrants > 0;
  }

  /** Visits all that a claim could meet other than on one particular record. */
  void forEachRepresentative(Consumer<Grant> action) {
    for (int list = 0; list < NOT_ON_A_RECORD; list++) {
      Grant first = first(list);
      if (first != null) {
        action.accept(first);
      }
    }
    forEachNotOnRecord(action);
  }

  void forEachNotOnRecord(Consumer<Grant> action) {
    forEachFrom(notOnRecords, action);
  }

  /** Visits the record grants of each sort of which one member passes the test. */
  void forEachOnRecord(Predicate<Claim> sort, Consumer<Grant> action) {
    for (int list = 0; list < NOT_ON_A_RECORD; list++) {
      Grant first = first(list);
      if (first != null && sort.test(first.claim())) {
        forEachFrom(first, action);
      }
    }
  }

  /** Whether it has a grant that passes a test which does not look at the key. */
  boolean hasAny(Predicate<Grant> test) {
    List<Grant> representatives = new ArrayList<>();
    forEachRepresentative(representatives::add);
    return representatives.stream().anyMatch(test);
  }

  List<Grant> all() {
    List<Grant> all = new ArrayList<>();
    for (int list = 0; list <= NOT_ON_A_RECORD; list++) {
      forEachFrom(first(list), all::add);
    }
    return all;
  }

  private static void forEachFrom(@Nullable Grant first, Consumer<Grant> action) {
    for (Grant grant = first; grant != null; grant = grant.nextOfOwner) {
      action.accept(grant);
    }
  }

  private static int listOf(Grant grant) {
    return grant instanceof RecordGrant onRecord
        ? (onRecord.isApplicationLock() ? 2 : 0) + (onRecord.isForWriting() ? 1 : 0)
        : NOT_ON_A_RECORD;
  }

  private @Nullable Grant first(int list) {
    return switch (list) {
      case 0 -> mirroredReads;
      case 1 -> mirroredWrites;
      case 2 -> applicationReads;
      case 3 -> applicationWrites;
      default -> notOnRecords;
    };
  }

  private void setFirst(int list, @Nullable Grant grant) {
    switch (list) {
      case 0 -> mirroredReads = grant;
      case 1 -> mirroredWrites = grant;
      case 2 -> applicationReads = grant;
      case 3 -> applicationWrites = grant;
      default -> notOnRecords = grant;
    }
  }
}
