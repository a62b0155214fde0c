package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.store.advisory.ApplicationLockKeys;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.LockCallBuilder;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.SummaryTag;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/**
 * Turns locks that last until the transaction ends into the server's kind, which a prepared
 * transaction keeps. The server refuses to prepare one that has a key in both ways, so where the
 * session needs a key too, one of the two takes another that says as much. Not thread-safe.
 */
public final class PreparedTransfer {
  private final AdvisoryContext context;
  private final SessionLockSet sessionLocks;
  private final Migrations migrations;
  private final List<AdvisoryLock> substitutes = new ArrayList<>();

  public PreparedTransfer(AdvisoryContext context, Migrations migrations) {
    this.context = context;
    this.sessionLocks = context.sessionLocks();
    this.migrations = migrations;
  }

  /** Call ahead of PREPARE TRANSACTION, with the locks that the session has just released. */
  public void begin(Collection<AdvisoryLock> released) throws SQLException {
    setKeySpacesAside();
    List<LockTag> tags =
        released.stream().map(lock -> LockTag.of(lock.key())).filter(Objects::nonNull).toList();
    tags.stream().filter(SummaryTag.WHOLE_TABLE::is).forEach(tag -> migrations.postpone(tag.low()));
    Set<AdvisoryLock> handed = new LinkedHashSet<>(released);
    for (LockTag tag : tags) {
      if (tag.phase() == LockTag.Phase.APPLICATION && sessionLocks.isWanted(tag.asLock())) {
        handed.add(tag.withDetail(tag.detail() ^ (ApplicationLockKeys.TAG_VARIANTS / 2)).asLock());
      } else if (SummaryTag.APPLICATION_LOCKS.is(tag) && sessionLocks.isWanted(tag.asLock())) {
        shareApplicationLocksSummary(tag, handed);
      }
    }
    handed.removeIf(sessionLocks::isWanted);
    if (!handed.isEmpty()) {
      LockCallBuilder calls = context.backendInfo().condition("SELECT ");
      handed.forEach(calls::lockUntilEnd);
      context.backendInfo().run(calls);
    }
    sessionLocks.catchUp();
  }

  /** The transaction's writes have taken these already, and cannot give them back. */
  private void setKeySpacesAside() {
    for (AdvisoryLock lock : sessionLocks.held()) {
      LockTag tag = LockTag.of(lock.key());
      if (tag != null
          && SummaryTag.KEY_SPACE.is(tag)
          && tag.detail() == 0
          && sessionLocks.isWanted(lock)) {
        List<AdvisoryLock> substitute = List.of(tag.withDetail(1).asLock());
        substitutes.addAll(substitute);
        sessionLocks.retain(substitute);
        sessionLocks.setAside(lock);
      }
    }
  }

  /**
   * Whoever probes for application locks probes for the whole table too, so either summary tag will
   * do.
   */
  private void shareApplicationLocksSummary(LockTag summary, Set<AdvisoryLock> handed) {
    migrations.postpone(summary.low());
    List<AdvisoryLock> wholeTable = SummaryTag.WHOLE_TABLE.asLocks(summary.low());
    if (sessionLocks.isWanted(wholeTable.get(0))) {
      sessionLocks.setAside(summary.asLock());
    } else {
      handed.addAll(wholeTable);
    }
  }

  /** Has the session take its usual keys again. */
  public void end() {
    sessionLocks.restore();
    sessionLocks.release(substitutes);
    substitutes.clear();
  }
}
