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
 * latch, or by {@link #tryEnter} while the table's {@link FastLane} is open.
 */
final class Holding {
  private static final int NOT_ON_A_RECORD = 4;
  private static final VarHandle BUSY = busyHandle();

  final TableLocks table;
  final LockOwner owner;

  /**
   * A list for each sort of record grant, whose members are all alike to a table lock; then the
   * rest.
   */
  private final @Nullable Grant[] lists = new Grant[NOT_ON_A_RECORD + 1];

  private int records;
  private int ownGrants;
  private volatile boolean busy;

  Holding(TableLocks table, LockOwner owner) {
    this.table = table;
    this.owner = owner;
  }

  private static VarHandle busyHandle() {
    try {
      return MethodHandles.lookup().findVarHandle(Holding.class, "busy", boolean.class);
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

  /** Whoever is inside never blocks, but may have lost its processor. */
  @SuppressWarnings("ThreadPriorityCheck")
  void awaitLeft() {
    while (busy) {
      Thread.yield();
    }
  }

  void add(Grant grant) {
    int list = listOf(grant);
    Grant first = lists[list];
    grant.nextOfOwner = first;
    if (first != null) {
      first.previousOfOwner = grant;
    }
    lists[list] = grant;
    count(grant, 1);
  }

  void remove(Grant grant) {
    Grant previous = grant.previousOfOwner;
    Grant next = grant.nextOfOwner;
    if (previous == null) {
      lists[listOf(grant)] = next;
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
      ownGrants += onRecord.isOwn() ? change : 0;
    } else {
      ownGrants += grant.claim().existsOnlyHere() ? change : 0;
    }
  }

  int records() {
    return records;
  }

  /** Unguarded, it gives an answer that was true a moment ago. */
  boolean hasOwnGrants() {
    return ownGrants > 0;
  }

  /** Visits all that a claim could meet other than on one particular record. */
  void forEachRepresentative(Consumer<Grant> action) {
    for (int list = 0; list < NOT_ON_A_RECORD; list++) {
      Grant first = lists[list];
      if (first != null) {
        action.accept(first);
      }
    }
    forEachNotOnRecord(action);
  }

  void forEachNotOnRecord(Consumer<Grant> action) {
    forEachFrom(lists[NOT_ON_A_RECORD], action);
  }

  /** Visits the record grants of each sort of which one member passes the test. */
  void forEachOnRecord(Predicate<Claim> sort, Consumer<Grant> action) {
    for (int list = 0; list < NOT_ON_A_RECORD; list++) {
      Grant first = lists[list];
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
    for (Grant first : lists) {
      forEachFrom(first, all::add);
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
        ? (onRecord.isOwn() ? 2 : 0) + (onRecord.isForWriting() ? 1 : 0)
        : NOT_ON_A_RECORD;
  }
}
