package dev.oarlock.internal.session;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.advisory.Admission;
import dev.oarlock.internal.advisory.AdvisoryLocks;
import dev.oarlock.internal.advisory.Patience;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.database.Owner;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.lock.Stake;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.lock.Terms;
import dev.oarlock.internal.monitor.LockRow;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.threads.Chores;
import dev.oarlock.internal.threads.Interrupts;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a connection's locks in the server. Its ledger has no other owner, so it grants whatever is
 * asked.
 */
final class PostgresCoordinator implements Coordinator {
  /** A stray cancel or a short statement_timeout may hit the call that unlocks. */
  private static final int FLUSH_ATTEMPTS = 3;

  private final Link link;
  private final AdvisoryLocks locks;
  private final Admission admission;
  private final IdleWatch idleWatch;
  private volatile boolean releasedAll;

  PostgresCoordinator(Link link) throws SQLException {
    this.link = link;
    this.locks =
        new AdvisoryLocks(
            link.server, link.database, link.owner, link.catalog, () -> link.settings);
    this.admission = locks.admission();
    this.idleWatch = new IdleWatch(link.database, link.owner);
  }

  @Override
  public TableLocks locksOf(Relation table) {
    return locks.locksOf(table);
  }

  @Override
  public boolean mayHaveOwnLocks() {
    return true;
  }

  @Override
  public @Nullable Grant tryAcquire(Relation table, Claim claim) throws SQLException {
    if (AdvisoryLocks.isTakenAtOnce(claim)) {
      return locks.tryAcquire(table, claim);
    }
    return admission.isBlocked(table, claim) ? null : locksOf(table).tryAcquire(link.owner, claim);
  }

  @Override
  public Grant acquire(Relation table, Claim claim, Asking asking)
      throws LockRefusedException, SQLException {
    if (AdvisoryLocks.isTakenAtOnce(claim)) {
      return locks.acquire(table, claim, patience(asking));
    }
    admission.await(patience(asking));
    return locksOf(table).acquire(link.owner, claim, Terms.UNCONTESTED);
  }

  @Override
  public Held acquireEverywhere(Claim claim, Asking asking)
      throws LockRefusedException, SQLException {
    if (admission.isBlocked(null, claim)) {
      admission.await(patience(asking));
    }
    return locks.ledger().acquireEverywhere(link.owner, claim, Terms.UNCONTESTED);
  }

  /** Whoever passed the statement has left a notice, so it has waited for them already. */
  @Override
  public void confirm(Grant suspended, Asking asking) throws LockRefusedException {
    suspended.confirm(Terms.UNCONTESTED);
  }

  private Patience patience(Asking asking) {
    asking.observer().setAlarm();
    ServerLimits limits = new ServerLimits(link, asking.operation(), asking.mayWait());
    return new Patience(
        asking.timeoutNanos(),
        asking.operation().cancellation,
        (obstacles, timeouts, waitedNanos) -> {
          asking.observer().heldUpBy(LockRow.obstacles(obstacles));
          return limits.enforce(
              timeouts, waitedNanos, () -> obstacles.stream().map(Stake::owner).toList());
        });
  }

  @Override
  public List<LockOwner> othersHolding(Relation table, Predicate<Claim> test) {
    return admission.othersHolding(table, test);
  }

  @Override
  public Passage passage(Workings session) {
    return new PostgresPassage(session, locks);
  }

  @Override
  public List<LockInfo> allLocks() throws SQLException {
    return LockRow.listOf(locks.listing());
  }

  @Override
  public List<Stake> holdersOf(Relation table, RecordKey record) throws SQLException {
    return locks.listing().holdersOf(table, record);
  }

  /** The server has given the prepared transaction its locks. */
  @Override
  public void prepared(String id, Function<Owner, Object> handOver) {}

  @Override
  public void transactionEnded() {
    locks.transactionEnded();
  }

  @Override
  public void callEnded() throws SQLException {
    Duration again = locks.tellOfMigrations();
    if (again != null) {
      Chores.later(again, Chores.apart(link.owner::tidy));
    }
    Interrupts.setAsideFor(this::flush);
    idleWatch.idleFromNow(
        locks.holdsOwnLocks() ? link.setting(Setting.IDLE_TIMEOUT) : Duration.ZERO);
  }

  private void flush() throws SQLException {
    for (int attempt = 1; !link.backend.isClosed(); attempt++) {
      try {
        locks.flush();
        return;
      } catch (SQLException e) {
        // If the connection is gone, so are its locks, and the call itself has succeeded.
        if (!link.backend.isClosed()
            && (attempt == FLUSH_ATTEMPTS || link.backend.status() == Backend.Status.FAILED)) {
          throw e;
        }
      }
    }
  }

  @Override
  public void closing() {
    try {
      if (!link.backend.isClosed() && link.backend.status() == Backend.Status.IDLE) {
        locks.releaseAll();
        releasedAll = true;
      }
    } catch (SQLException unreachable) {
      // They go with the backend.
    }
  }

  @Override
  public void closed(@Nullable Object inDoubt) {
    idleWatch.idleFromNow(Duration.ZERO);
    if (!link.owner.isEvicted() && !releasedAll && (locks.holdsAny() || inDoubt != null)) {
      endBackendLater(link.database, link.owner);
    }
    link.database.remove(link.owner);
  }

  /** The server may never learn that the socket is gone, and nobody else knows that it is. */
  private static void endBackendLater(Database database, Owner owner) {
    Identity backend = owner.identity();
    if (backend.direct()) {
      Chores.later(
          Database.ORPHAN_GRACE,
          Chores.apart(
              () -> database.sideConnection(backend.user()).terminate(owner.connector(), backend)));
    }
  }
}
