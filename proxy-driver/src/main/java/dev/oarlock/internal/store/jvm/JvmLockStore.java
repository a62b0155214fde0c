package dev.oarlock.internal.store.jvm;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.RowProbe;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.lock.WaitOptions;
import dev.oarlock.internal.monitor.LockRow;
import dev.oarlock.internal.postgres.Activity;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.store.LockStore;
import dev.oarlock.internal.store.StatementProtocol;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Keeps a connection's locks in the lock manager that this JVM has for its database. */
public final class JvmLockStore implements LockStore {
  @FunctionalInterface
  private interface Request<T> {
    T make(WaitOptions waitOptions) throws LockRefusedException;
  }

  /** About how long a cancelled statement takes to come back. */
  private static final long CANCEL_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  /**
   * How often a request that may not wait is made again while its obstacles are being preempted.
   */
  private static final int MOST_REFUSALS = 20;

  private final Server server;
  private final ConnectionCatalog catalog;
  private final ConnectionSettings settings;
  private final Database database;
  private final ConnectionEntry connection;
  private final LockOwner owner;
  private final Preemption preemption;

  public JvmLockStore(
      Server server,
      ConnectionCatalog catalog,
      ConnectionSettings settings,
      Database database,
      ConnectionEntry connection) {
    this.server = server;
    this.catalog = catalog;
    this.settings = settings;
    this.database = database;
    this.connection = connection;
    this.owner = connection.owner();
    this.preemption = new Preemption(server.backend(), database.locks());
    connection.setPreemptible(preemption);
  }

  @Override
  public TableLocks locksOf(Relation table) {
    return owner.table(database.locks(), table.lockId(), table.lockName());
  }

  @Override
  public boolean mayHaveApplicationLocks() {
    return database.locks().hasApplicationLocks();
  }

  @Override
  public @Nullable Grant tryAcquire(Relation table, Claim claim) {
    return locksOf(table).tryAcquire(owner, claim);
  }

  @Override
  public Grant acquire(Relation table, Claim claim, AcquireOptions options)
      throws LockRefusedException {
    return persist(
        waitOptions -> locksOf(table).acquire(owner, claim, waitOptions), claim, table, options);
  }

  @Override
  public Held acquireEverywhere(Claim claim, AcquireOptions options) throws LockRefusedException {
    return persist(
        waitOptions -> database.locks().acquireEverywhere(owner, claim, waitOptions),
        claim,
        null,
        options);
  }

  @Override
  public void confirm(Grant suspended, AcquireOptions options) throws LockRefusedException {
    persist(
        waitOptions -> {
          suspended.confirm(waitOptions);
          return suspended;
        },
        suspended.claim(),
        null,
        options);
  }

  private <T> T persist(
      Request<T> request, Claim claim, @Nullable Relation table, AcquireOptions options)
      throws LockRefusedException {
    RowProbe probe =
        table == null
            ? (locks, record, suspects) -> suspects
            : new RowLockProbe(server, catalog, owner, table);
    boolean preempting = false;
    for (int refusals = 1; ; refusals++) {
      WaitMonitor waitMonitor =
          new WaitMonitor(
              server, settings, database, owner, options.operation(), claim, options.mayWait());
      try {
        return request.make(
            new WaitOptions(
                options.timeoutNanos(),
                options.operation().cancellation(),
                probe,
                waiter -> {
                  options.observer().heldUpBy(LockRow.obstacles(waiter.obstacles()));
                  return waitMonitor.look(waiter);
                }));
      } catch (LockRefusedException refusal) {
        boolean busy =
            refusal.reason() == LockRefusedException.Reason.BUSY && refusals <= MOST_REFUSALS;
        boolean preemptedBefore = preempting;
        preempting = busy && clearsAway(claim, refusal.blocker());
        // A cancelled statement has yet to roll back when it leaves the server, so ask once more.
        if (!busy || !(preempting || preemptedBefore)) {
          throw refusal;
        }
        LockSupport.parkNanos(CANCEL_NANOS);
      }
    }
  }

  private boolean clearsAway(Claim wanted, LockEntry obstacle) {
    database.reapHolders(server, List.of(obstacle));
    try {
      Activity seen = database.pollActivity(server, List.of(obstacle.owner()));
      return obstacle.owner().isEvicted()
          || database.preempt(owner, wanted, List.of(obstacle), seen);
    } catch (SQLException cannotTell) {
      return false;
    }
  }

  @Override
  public List<LockOwner> othersHolding(Relation table, Predicate<Claim> test) {
    return locksOf(table).othersHolding(owner, test);
  }

  @Override
  public StatementProtocol protocol() {
    return preemption;
  }

  @Override
  public List<LockInfo> allLocks() {
    List<LockManager.Entry> snapshot = database.locks().snapshot();
    boolean changed = removeTheDead(snapshot.stream().map(LockManager.Entry::entry).toList());
    return LockRow.withServerWaits(
        LockRow.listOf(changed ? database.locks().snapshot() : snapshot), serverWaits());
  }

  /** Who waits for whom in the server, if that has just been asked. */
  private Map<Integer, Set<Integer>> serverWaits() {
    Activity seen = database.lastActivity();
    if (seen == null || System.nanoTime() - seen.askedAtNanos() > TimeUnit.SECONDS.toNanos(1)) {
      return Map.of();
    }
    Map<Integer, Set<Integer>> waits = new HashMap<>(seen.blockers());
    waits.remove(connection.process());
    return waits;
  }

  /** Asks the server after some holders, and takes away the locks of any that it no longer has. */
  private boolean removeTheDead(List<? extends LockEntry> entries) {
    Set<LockOwner> others =
        entries.stream()
            .map(LockEntry::owner)
            .filter(other -> other != owner)
            .collect(Collectors.toSet());
    try {
      if (!others.isEmpty()) {
        database.pollActivity(server, others);
      }
    } catch (SQLException cannotTell) {
      return false;
    }
    return others.stream().anyMatch(LockOwner::isEvicted);
  }

  @Override
  public List<Grant> holdersOf(Relation table, RecordKey record) {
    TableLocks locks = locksOf(table);
    removeTheDead(locks.grantsAround(record));
    List<Grant> holders = new ArrayList<>();
    List<Grant> suspects = new ArrayList<>();
    for (Grant grant : locks.grantsAround(record)) {
      Claim claim = grant.claim();
      if (claim.record() != null || claim.mode().isStrong()) {
        holders.add(grant);
      } else if (claim.scope().isUnknownRecords() && grant.owner() != owner) {
        suspects.add(grant);
      }
    }
    if (!suspects.isEmpty()) {
      holders.addAll(
          new RowLockProbe(server, catalog, owner, table)
              .holders(
                  locks,
                  Claim.onRecord(Claim.Kind.APPLICATION, record, RecordMode.WRITE),
                  suspects));
    }
    return holders;
  }

  @Override
  public List<Grant> applicationLocksOn(Relation table, RecordKey record) {
    return !mayHaveApplicationLocks()
        ? List.of()
        : locksOf(table).grantsAround(record).stream()
            .filter(grant -> grant.claim().isApplicationLock())
            .toList();
  }

  @Override
  public void prepared(String id, Function<LockOwner, Object> handOver) {
    database.adopt(connection, id, handOver);
  }

  @Override
  public void closed(@Nullable Object inDoubt) {
    if (inDoubt == null) {
      database.remove(connection);
    } else if (!owner.isEvicted()) {
      database.abandon(connection, inDoubt);
    }
  }
}
