package dev.oarlock.internal.database;

import dev.oarlock.internal.catalog.CatalogVersion;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.postgres.Activity;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.postgres.SideConnection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One database's locks and their owners. It exists for as long as it has an owner.
 *
 * <p>Thread-safe.
 */
public final class Database {

  /** How old a picture of the server may be. All waiters share one, so as not to swamp it. */
  private static final long ACTIVITY_LIFETIME_NANOS = TimeUnit.MILLISECONDS.toNanos(400);

  /** How long a backend gets to notice by itself that its client has gone. */
  public static final Duration ORPHAN_GRACE = Duration.ofMillis(500);

  private final Identity.Instance first;
  private final LockManager locks = new LockManager();
  private final CatalogVersion catalogVersion = new CatalogVersion();
  private final Set<ConnectionEntry> connections = ConcurrentHashMap.newKeySet();
  private final Map<String, SideConnection> sideConnections = new ConcurrentHashMap<>();
  private final UncommittedMigrations migrations = new UncommittedMigrations();
  private final Set<String> told = ConcurrentHashMap.newKeySet();
  private volatile boolean hasNamesake;
  private volatile boolean seenApplicationLocksInServer;
  private volatile @Nullable Activity activity;
  private volatile int ownersWorthAPoll = 64;

  Database(Identity.Instance first) {
    this.first = first;
  }

  /** The instance that its first connection reached. */
  Identity.Instance first() {
    return first;
  }

  void add(ConnectionEntry connection) {
    connections.add(connection);
  }

  /**
   * Whether this JVM is connected to another database of the same name, to which a pooler could be
   * switched.
   */
  public boolean hasNamesake() {
    return hasNamesake;
  }

  void setHasNamesake(boolean has) {
    hasNamesake = has;
  }

  /**
   * Whether an owner that would outlive its server has a URL that now reaches the newcomer's
   * instance.
   *
   * @throws SQLException if that cannot be told, and either guess could lose a lock
   */
  boolean nowLeadsTo(Identity newcomer) throws SQLException {
    ConnectionEntry survivor =
        connections.stream()
            .filter(connection -> connection.outlivesServer() && !connection.keepsLocksInServer())
            .max(Comparator.comparing(ConnectionEntry::isInUse))
            .orElse(null);
    if (survivor == null) {
      return false;
    }
    Identity reached =
        sideConnection(survivor.backend().user()).destinationOf(survivor.connector());
    if (reached != null) {
      return reached.database().equals(newcomer.database());
    }
    if (newcomer.standby()) {
      return false;
    }
    // The same address means a restart. And prepared transactions alone must not keep out whoever
    // comes to finish them.
    if (survivor.backend().server().equals(newcomer.server())
        || connections.stream().noneMatch(ConnectionEntry::isInUse)) {
      return true;
    }
    throw Fault.CANNOT_CONNECT.exception(
        "cannot tell whether database %s at %s shares its locks with the one that was at %s, because the URL of %s does not answer. Try again when it does, or when its connections are closed",
        newcomer.databaseName(), newcomer.server(), survivor.backend().server(), survivor);
  }

  /** Whether a thread was the last to use the connection of a process, if that is in this JVM. */
  public boolean wasLastUsedBy(int process, long thread) {
    return connections.stream()
        .anyMatch(
            connection ->
                connection.process() == process && connection.owner().lastThread() == thread);
  }

  public LockManager locks() {
    return locks;
  }

  public Set<ConnectionEntry> connections() {
    return Collections.unmodifiableSet(connections);
  }

  /** Whether a connection here has ever held or met an application lock that the server keeps. */
  public boolean hasSeenApplicationLocksInServer() {
    return seenApplicationLocksInServer;
  }

  public void noteApplicationLocksInServer() {
    if (!seenApplicationLocksInServer) {
      seenApplicationLocksInServer = true;
    }
  }

  /** True the first time that it is asked about this, so that a warning is given once. */
  public boolean isNews(String what) {
    return told.add(what);
  }

  public CatalogVersion catalogVersion() {
    return catalogVersion;
  }

  public SideConnection sideConnection(String user) {
    return sideConnections.computeIfAbsent(
        user, key -> new SideConnection(reached -> Databases.isAt(this, reached)));
  }

  public UncommittedMigrations migrations() {
    return migrations;
  }

  /** Takes an owner's locks away. Its transaction must be over. */
  public void remove(ConnectionEntry connection) {
    migrations.ended(connection.owner());
    locks.evict(connection.owner());
    if (connections.remove(connection) && connections.isEmpty()) {
      Databases.forgetIfUnused(this);
      sideConnections.values().forEach(SideConnection::close);
    }
  }

  /**
   * Lets go of a connection whose backend may still be at work. Its locks stay until that is gone.
   *
   * @param locks whatever refers to its grants
   */
  public void abandon(ConnectionEntry connection, Object locks) {
    connection.leave(locks);
    if (!connection.backend().direct()) {
      remove(connection);
    }
  }

  /** Makes an owner for a transaction that a connection has prepared, and hands it its locks. */
  public void adopt(
      ConnectionEntry connection, String preparedId, Function<LockOwner, Object> handOver) {
    ConnectionEntry prepared =
        new ConnectionEntry(connection.backend(), connection.connector(), preparedId);
    prepared.setApplication(connection.application());
    prepared.owner().begin(connection.owner().activity(), true);
    prepared.leave(handOver.apply(prepared.owner()));
    connections.add(prepared);
  }

  public void preparedTransactionEnded(String preparedId) {
    connections.stream()
        .filter(connection -> preparedId.equals(connection.preparedId()))
        .forEach(this::remove);
  }

  /**
   * Moves against the holders of locks that somebody wants: those that are idle for too long, and
   * backends that have outlived their connections. Their locks still go only after their
   * transactions.
   */
  public void reapHolders(Server waiter, List<LockEntry> obstacles) {
    for (LockEntry obstacle : obstacles) {
      ConnectionEntry holder = ConnectionEntry.of(obstacle.owner());
      if (holder == null) {
        continue;
      }
      ConnectionEntry.Client client = holder.client();
      if (client == null && holder.preparedId() == null && !holder.isOrphaned()) {
        abandon(holder, holder);
      } else if (holder.timeOrphaned().compareTo(ORPHAN_GRACE) > 0) {
        // The orphan itself may have the role's last slot.
        if (!sideConnection(holder.backend().user())
            .terminate(holder.connector(), holder.backend())) {
          waiter.terminate(holder.backend());
        }
      } else if (client != null && obstacle.claim().isApplicationLock() && !obstacle.isWaiting()) {
        client.closeIfIdleTooLong();
      }
    }
  }

  /**
   * Asks for the locks of statements that the server is holding up: those in the asker's way, and
   * those anywhere on a cycle through it. Returns whether any of them has gone, or is about to.
   */
  public boolean preempt(LockOwner asker, Claim wanted, List<LockEntry> obstacles, Activity seen)
      throws SQLException {
    if (seen.blockers().isEmpty()) {
      return false;
    }
    boolean any = false;
    WaitGraph graph = new WaitGraph(asker, obstacles, serverWaits(seen));
    for (LockEntry stuck : graph.stuckInServer()) {

      boolean cycle = graph.leadsToAsker(stuck.owner());
      boolean inPassing =
          stuck.claim().scope() == Claim.Scope.UNLOCKED_RECORDS
              && wanted.record() != null
              && obstacles.contains(stuck);
      ConnectionEntry holder = ConnectionEntry.of(stuck.owner());
      any |= (cycle || inPassing) && holder != null && holder.preempt(stuck, cycle);
    }
    return any;
  }

  /** Keeps connections that were dropped unclosed, and are in nobody's way, from piling up. */
  public void forgetTheDeadIfMany(Server server) {
    if (connections.size() >= ownersWorthAPoll) {
      try {
        pollActivity(server, List.of());
      } catch (SQLException triedAgainLater) {
        // The connection that asked will meet the same trouble itself.
      }
      ownersWorthAPoll = Math.max(ownersWorthAPoll, 2 * connections.size());
    }
  }

  /**
   * Catches up with what open transactions have written, unknown to their plans, since a migration.
   */
  public void claimUnforeseenWrites(Server server) {
    UnforeseenWrites.claim(server, locks, byProcess());
  }

  public @Nullable Activity lastActivity() {
    return activity;
  }

  /** Returns a recent picture of the server, having removed the owners that are missing from it. */
  public Activity pollActivity(Server server, Collection<? extends LockOwner> ofInterest)
      throws SQLException {
    Activity recent = activity;
    if (recent == null
        || System.nanoTime() - recent.askedAtNanos() > ACTIVITY_LIFETIME_NANOS
        || ofInterest.stream().anyMatch(Database::isOrphaned)) {
      recent = Activity.of(server);
      activity = recent;
      for (ConnectionEntry connection : connections) {
        if (connection.isMissingFrom(recent)) {
          remove(connection);
        }
      }
    }
    return recent;
  }

  private static boolean isOrphaned(LockOwner owner) {
    ConnectionEntry connection = ConnectionEntry.of(owner);
    return connection != null && connection.isOrphaned();
  }

  /** Who waits for whom in the server, among the owners, with any other clients between them. */
  public Map<LockOwner, Set<LockOwner>> serverWaits(Activity seen) {
    Map<Integer, ConnectionEntry> byProcess = byProcess();
    Map<LockOwner, Set<LockOwner>> waits = new HashMap<>();
    for (int process : seen.blockers().keySet()) {
      ConnectionEntry waiter = byProcess.get(process);
      if (waiter != null) {
        waits.put(
            waiter.owner(),
            seen.waitsFor(process, byProcess::containsKey).stream()
                .map(byProcess::get)
                .map(ConnectionEntry::owner)
                .collect(Collectors.toSet()));
      }
    }
    return waits;
  }

  private Map<Integer, ConnectionEntry> byProcess() {
    Map<Integer, ConnectionEntry> byProcess = new HashMap<>();
    connections.stream()
        .filter(connection -> connection.process() != 0 && connection.backend().direct())
        .forEach(connection -> byProcess.put(connection.process(), connection));
    return byProcess;
  }
}
