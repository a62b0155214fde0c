package dev.oarlock.internal.store.advisory.conflict;

import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.LockTag.Phase;
import dev.oarlock.internal.store.advisory.format.RecordLockKeys;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.store.advisory.server.BackendLocks;
import dev.oarlock.internal.store.advisory.server.LockSnapshot;
import dev.oarlock.internal.store.advisory.server.ObservedLock;
import java.util.Collections;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Where a request stands among others: its place in the queue, and what it has seen and announced.
 */
public final class QueuePosition {
  private final int pid;

  /** What this very request has announced, which gives it no right to go ahead. */
  private Set<AdvisoryLock> announced = Set.of();

  private @Nullable Long ticket;
  private boolean hasRecord;

  /** The statements that were running when the request had just been announced. */
  private @Nullable Set<LockTag> earlierStatements;

  private Predicate<LockTag> insertsToOutwait = statement -> false;

  QueuePosition(int pid) {
    this.pid = pid;
  }

  public void announced(Set<AdvisoryLock> locks) {
    announced = locks;
  }

  Set<AdvisoryLock> announced() {
    return announced;
  }

  /**
   * Says whether its transaction has the record already, so that those who wait for it come after.
   */
  public void setHasRecord(boolean has) {
    hasRecord = has;
  }

  boolean hasRecord() {
    return hasRecord;
  }

  boolean heldBefore(ObservedLock own) {
    if (own.isMirroredRecord() || (own.phase() != Phase.APPLICATION && own.phase() != Phase.KEPT)) {
      return false;
    }
    return !announced.contains(
        own.claim().record() == null
            ? own.tag().asLock()
            : RecordLockKeys.against(own.table(), own.code(), own.claim().recordMode()));
  }

  /** Gives it a place unless it has one, and returns the status tag that says so. */
  AdvisoryLock takeTicket(LockSnapshot snapshot) {
    ticket = ticket != null ? ticket : Long.valueOf(snapshot.nowMillis);
    return StatusTag.TICKET.tag(ticket).asLock();
  }

  boolean isAfter(BackendLocks waiter) {
    if (ticket == null) {
      return true;
    }
    // Tickets are the low 32 bits of the clock.
    int later = (int) (ticket - waiter.statusTag(StatusTag.TICKET).orElse(ticket));
    return later > 0 || (later == 0 && pid > waiter.pid);
  }

  /** Notes a snapshot that was read after the request was announced. */
  void saw(LockSnapshot snapshot) {
    if (earlierStatements == null) {
      earlierStatements = snapshot.statements();
    }
  }

  void requestWithdrawn() {
    earlierStatements = null;
  }

  /**
   * Whether the backend's statements began after the request was announced, and so keep off the
   * record. Without this, a stream of writes with no key would keep a lock out for ever.
   */
  boolean isKnownTo(BackendLocks backendLocks) {
    return earlierStatements != null
        && !backendLocks.statements().isEmpty()
        && Collections.disjoint(earlierStatements, backendLocks.statements());
  }

  /** Has it wait for those running inserts that would not keep off a record that it removes. */
  public void outwait(Predicate<LockTag> statements) {
    insertsToOutwait = statements;
  }

  boolean mustOutwait(ObservedLock other) {
    return other.phase() == Phase.RUNNING
        && other.newKeys()
        && other.claim().scope().avoidsLockedRecords()
        && other.backendLocks().statements().stream().anyMatch(insertsToOutwait);
  }
}
