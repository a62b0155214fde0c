package dev.oarlock.internal.lock;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One owner's grants on one table. Guarded by the table's latch. */
final class Holding {
  private static final int NOT_ON_A_RECORD = 4;

  /**
   * A list for each sort of record grant, whose members are all alike to a table lock; then the
   * rest.
   */
  private final @Nullable Grant[] lists = new Grant[NOT_ON_A_RECORD + 1];

  private int size;

  void add(Grant grant) {
    int list = listOf(grant.claim);
    Grant first = lists[list];
    grant.nextOfOwner = first;
    if (first != null) {
      first.previousOfOwner = grant;
    }
    lists[list] = grant;
    size++;
  }

  void remove(Grant grant) {
    Grant previous = grant.previousOfOwner;
    Grant next = grant.nextOfOwner;
    if (previous == null) {
      lists[listOf(grant.claim)] = next;
    } else {
      previous.nextOfOwner = next;
    }
    if (next != null) {
      next.previousOfOwner = previous;
    }
    grant.previousOfOwner = null;
    grant.nextOfOwner = null;
    size--;
  }

  boolean isEmpty() {
    return size == 0;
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
      if (first != null && sort.test(first.claim)) {
        forEachFrom(first, action);
      }
    }
  }

  List<Grant> all() {
    List<Grant> all = new ArrayList<>(size);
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

  private static int listOf(Claim claim) {
    if (claim.record() == null) {
      return NOT_ON_A_RECORD;
    }
    return (claim.isOwn() ? 2 : 0) + (claim.recordMode() == RecordMode.WRITE ? 1 : 0);
  }
}
