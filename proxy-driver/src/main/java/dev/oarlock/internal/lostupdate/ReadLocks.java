package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.site.Site;
import dev.oarlock.internal.updatelock.UpdateLock;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * The update locks of one read at a known site, and when they are due to go. Thread-safe, since any
 * thread may end a transaction or close a connection.
 */
final class ReadLocks {
  final Site site;

  private final List<UpdateLock> locks = new CopyOnWriteArrayList<>();
  private int writes;
  private int uncommitted;
  private boolean expectsWrites = true;

  ReadLocks(Site site) {
    this.site = site;
  }

  void add(UpdateLock lock) {
    locks.add(lock);
  }

  boolean anyHeld() {
    for (UpdateLock lock : locks) {
      if (lock.isHeld()) {
        return true;
      }
    }
    return false;
  }

  boolean allHeld() {
    return !locks.isEmpty() && locks.stream().allMatch(UpdateLock::isHeld);
  }

  boolean wereStarved() {
    return locks.stream().anyMatch(UpdateLock::wasStarved);
  }

  boolean wereLeftBehind() {
    return locks.stream().anyMatch(UpdateLock::wasLeftBehind);
  }

  synchronized void writeBegan() {
    writes++;
    uncommitted++;
  }

  /** Notes the end of a write's transaction, and adds the locks that are now done with. */
  synchronized void writeEnded(List<UpdateLock> done) {
    uncommitted--;
    expectsWrites &= writes < site.usage().writes();
    addIfDone(done);
  }

  /** Notes that no further write is to be expected, and does the same. */
  synchronized void noMoreWrites(List<UpdateLock> done) {
    expectsWrites = false;
    addIfDone(done);
  }

  private void addIfDone(List<UpdateLock> done) {
    if (!expectsWrites && uncommitted == 0) {
      done.addAll(locks);
    }
  }
}
