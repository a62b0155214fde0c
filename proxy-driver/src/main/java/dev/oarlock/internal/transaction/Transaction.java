package dev.oarlock.internal.transaction;

import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.database.UncommittedMigrations;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.store.StoreLifecycle;
import dev.oarlock.internal.threads.Interrupts;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a connection holds because a transaction is open, and lets go of when that ends. */
public final class Transaction {
  private final Backend backend;
  private final Server server;
  private final ConnectionCatalog catalog;
  private final StoreLifecycle store;
  private final UncommittedMigrations migrations;
  private final ConnectionEntry connection;
  private final UncommittedWork work;

  /** Application locks that nobody wants any more, but that no savepoint or error gives back. */
  private final Map<Object, Held> untilEnd = new HashMap<>();

  /** Those among them that a save took by itself, at table granularity. */
  private final Map<Long, Grant> saveLocks = new HashMap<>();

  private final List<Runnable> endListeners = new ArrayList<>();

  /** The locks of statements that were under way when the connection broke. */
  private final List<Object> inDoubt = new ArrayList<>(0);

  private boolean ranOnlyInternalQueries;
  private boolean endedWithAutocommitOff;
  private boolean seenOpen;
  private boolean migrates;

  /** False only if it has kept no application lock since it last ended. */
  private boolean keepsApplicationLocks;

  private record Place(TableLocks table, Claim claim) {}

  public Transaction(
      Server server,
      ConnectionCatalog catalog,
      ConnectionSettings settings,
      StoreLifecycle store,
      UncommittedMigrations migrations,
      ConnectionEntry connection) {
    this.server = server;
    this.catalog = catalog;
    this.store = store;
    this.migrations = migrations;
    this.connection = connection;
    this.backend = server.backend();
    this.work = new UncommittedWork(connection.owner(), new WriteSet(backend, catalog, settings));
  }

  public UncommittedWork work() {
    return work;
  }

  /**
   * Turning autocommit off begins a transaction. But after a commit with autocommit still off, the
   * next begins only with its first SQL. Otherwise an unlock that follows a commit would wait for
   * another commit, which may never come.
   */
  public boolean isBetweenTransactions() {
    return endedWithAutocommitOff && backend.status() == Backend.Status.IDLE;
  }

  /** Whether a lock that is given up has a transaction to wait for. */
  public boolean hasBegun() throws SQLException {
    return backend.inTransaction() && !isBetweenTransactions();
  }

  /** Call just ahead of each statement. */
  public void noteSending(boolean internal, boolean beginsTransaction) {
    ranOnlyInternalQueries = internal && (beginsTransaction || ranOnlyInternalQueries);
  }

  /** Whether it has run nothing of the application's, so that no pool knows of it. */
  public boolean ranOnlyInternalQueries() {
    return ranOnlyInternalQueries;
  }

  /** Keeps the locks of a statement of which it is not known whether it was committed. */
  public void keepInDoubt(Object locks) {
    inDoubt.add(locks);
  }

  public boolean isInDoubt() {
    return !inDoubt.isEmpty();
  }

  /**
   * Rolls back a transaction that a statement began, so that it can be sent again as if for the
   * first time.
   */
  public void statementUndone(boolean beganTransaction) throws SQLException {
    if (beganTransaction && backend.status() != Backend.Status.IDLE) {
      backend.query("ROLLBACK");
    }
    if (backend.status() == Backend.Status.IDLE) {
      connection.transactionEnded();
    }
  }

  /** Adds something to do at the end of each transaction block, before its locks go. */
  public void onEnd(Runnable listener) {
    endListeners.add(listener);
  }

  /** Releases an application lock now, or at the end of the transaction if one is open. */
  public void letGo(Grant grant) throws SQLException {
    if (backend.inTransaction()) {
      keepUntilEnd(grant);
    } else {
      grant.release();
    }
  }

  public void keepUntilEnd(Grant grant) {
    keepsApplicationLocks = true;
    if (untilEnd.putIfAbsent(new Place(grant.table(), grant.claim()), grant) != null) {
      grant.release();
    }
  }

  /** Keeps a lock until the end, unless the returned action is run before. */
  public Runnable holdForCursor(Held held) {
    keepsApplicationLocks = true;
    untilEnd.put(held, held);
    return () -> {
      untilEnd.remove(held);
      held.release();
    };
  }

  public void keepSaveLock(Grant grant) {
    keepsApplicationLocks = true;
    saveLocks.put(grant.table().id(), grant);
  }

  public @Nullable Grant saveLockOn(Relation table) {
    return saveLocks.get(table.lockId());
  }

  public int applicationLocksHeld() {
    return untilEnd.size();
  }

  public boolean holdsLocks() {
    return !all().isEmpty();
  }

  /** Notes DDL that others will see once it is committed. */
  public void noteMigration() {
    migrates = true;
    migrations.begun(connection.owner());
  }

  public void rolledBackTo(String savepoint) {
    work.locks().rollBackTo(savepoint);
    partlyUndone();
  }

  public void partlyUndone() {
    work.writeSet().partlyUndone();
    catalog.rolledBackPartly();
  }

  /** Catches up with the server, whatever has brought it to where it stands. */
  public void reconcile() {
    Backend.Status status = backend.status();
    if (status == (seenOpen ? Backend.Status.OPEN : Backend.Status.IDLE) || backend.isClosed()) {
      return;
    }
    if (status == Backend.Status.IDLE) {
      end(true);
      return;
    }
    seenOpen = true;
    if (status == Backend.Status.FAILED && failWholeSavepoint() && work.locks().failed()) {
      connection.transactionEnded();
    }
  }

  /**
   * An error undoes only the innermost savepoint. If that is one that an {@link UndoScope} has
   * kept, this extends the error to the application's. Returns false if its rows may still be
   * locked.
   */
  private boolean failWholeSavepoint() {
    TransactionLocks locks = work.locks();
    String savepoint = locks.latestSavepoint();
    if (locks.nested() == 0 || savepoint == null) {
      return true;
    }
    try {
      Interrupts.setAsideFor(() -> backend.failSince(savepoint));
      locks.setNested(0);
      return true;
    } catch (SQLException leftToTheRollback) {
      return false;
    }
  }

  /** The same after a statement, which in autocommit was a transaction of its own. */
  public void catchUp() throws SQLException {
    reconcile();
    if (!backend.inTransaction()) {
      end(false);
    }
  }

  /** The same after a statement in autocommit that has changed nothing in the session. */
  public void endQuietly() {
    if (keepsApplicationLocks) {
      end(false);
    } else {
      catalog.transactionEnded();
      connection.transactionEnded();
    }
  }

  /**
   * Call once the server has ended the transaction.
   *
   * @param block false for a single statement in autocommit
   */
  public void end(boolean block) {
    seenOpen = false;
    server.transactionEnded();
    catalog.transactionEnded();
    if (migrates) {
      migrates = false;
      migrations.ended(connection.owner());
    }
    if (block) {
      endedWithAutocommitOff = isAutocommitOff();
      ranOnlyInternalQueries = false;
      endListeners.forEach(Runnable::run);
    }
    work.end();
    connection.transactionEnded();
    store.transactionEnded();
    if (keepsApplicationLocks) {
      keepsApplicationLocks = false;
      untilEnd.values().forEach(Held::release);
      untilEnd.clear();
      saveLocks.values().forEach(Held::release);
      saveLocks.clear();
    }
  }

  private boolean isAutocommitOff() {
    try {
      return !backend.connection().getAutoCommit();
    } catch (SQLException closed) {
      return false;
    }
  }

  /** Hands the locks to the prepared transaction, which outlives the connection. */
  public void prepared(String id) {
    store.prepared(
        id, prepared -> all().stream().map(held -> held.derive(prepared, held.claim())).toList());
    end(true);
  }

  /** The application locks that it keeps until it ends. */
  public List<Grant> applicationLocks() {
    return all().stream()
        .filter(held -> held.claim().isApplicationLock())
        .map(Grant.class::cast)
        .toList();
  }

  private List<Held> all() {
    List<Held> all = new ArrayList<>(work.locks().all());
    all.addAll(untilEnd.values());
    all.addAll(saveLocks.values());
    return all;
  }
}
