package dev.oarlock.internal.lock;

import dev.oarlock.internal.lock.LockManager.Entry;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;

/** Copies a table's grants and queue, never keeping its latch for long. Confined to one thread. */
final class Snapshot {
  private static final int GRANTS_AT_A_TIME = 1024;

  private final TableLocks table;
  private final List<Grant> grants = new ArrayList<>();
  private final List<Entry> requests = new ArrayList<>();
  private long position;

  private Snapshot(TableLocks table) {
    this.table = table;
  }

  /** Visits all grants, and then all requests in queue order. */
  static void of(TableLocks table, Consumer<Entry> visitor) {
    Snapshot snapshot = new Snapshot(table);
    snapshot.takeTurn(snapshot::begin, visitor);
    while (snapshot.position < RecordIndex.END) {
      snapshot.takeTurn(snapshot::copySlice, visitor);
    }
    snapshot.requests.forEach(visitor);
  }

  private void takeTurn(Runnable copying, Consumer<Entry> visitor) {
    table.enter();
    try {
      copying.run();
    } finally {
      table.latch.unlock();
    }
    grants.forEach(grant -> visitor.accept(new Entry(grant, List.of())));
    grants.clear();
    // The latch is not fair, and those that it has just woken would find it taken again.
    if (position < RecordIndex.END && table.latch.hasQueuedThreads()) {
      LockSupport.parkNanos(1);
    }
  }

  private void begin() {
    boolean few = table.grants.recordGrants() <= GRANTS_AT_A_TIME;
    for (OwnerGrants ownerGrants : table.grants.allOwnerGrants()) {
      if (few) {
        grants.addAll(ownerGrants.all());
      } else {
        ownerGrants.forEachNotOnRecord(grants::add);
      }
    }
    for (Request request : table.queue.inOrder()) {
      requests.add(new Entry(request, table.queue.blockersOf(request)));
    }
    position = few ? RecordIndex.END : 0;
  }

  private void copySlice() {
    while (position < RecordIndex.END && grants.size() < GRANTS_AT_A_TIME) {
      position = table.grants.index().slice(position, grants::add);
    }
  }
}
