package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.postgres.Backend;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a connection holds because a transaction is open, and lets go of when that ends. */
final class Transaction {
  final UncommittedWork work;

  private final Link link;

  /** Own locks that nobody wants any more, but that no savepoint or error gives back. */
  private final Map<Object, Held> untilEnd = new HashMap<>();

  /** Those among them that a save took by itself, at table granularity. */
  private final Map<Long, Grant> saveLocks = new HashMap<>();

  private final List<Runnable> endListeners = new ArrayList<>();
  private boolean seenOpen;
  private boolean migrates;

  /** False only if it has kept no own lock since it last ended. */
  private boolean keepsOwnLocks;

  private record Place(TableLocks table, Claim claim) {}

  Transaction(Link link) {
    this.link = link;
    this.work = new UncommittedWork(link);
  }

  /** Adds something to do at the end of each transaction block, before its locks go. */
  void onEnd(Runnable listener) {
    endListeners.add(listener);
  }

  /** Releases an own lock now, or at the end of the transaction if one is open. */
  void letGo(Grant grant) throws SQLException {
    if (link.backend.inTransaction()) {
      keepUntilEnd(grant);
    } else {
      grant.release();
    }
  }

  void keepUntilEnd(Grant grant) {
    keepsOwnLocks = true;
    if (untilEnd.putIfAbsent(new Place(grant.table(), grant.claim()), grant) != null) {
      grant.release();
    }
  }

  /** Keeps a lock until the end, unless the returned action is run before. */
  Runnable lease(Held held) {
    keepsOwnLocks = true;
    untilEnd.put(held, held);
    return () -> {
      untilEnd.remove(held);
      held.release();
    };
  }

  void keepSaveLock(Grant grant) {
    keepsOwnLocks = true;
    saveLocks.put(grant.table().id(), grant);
  }

  @Nullable Grant saveLockOn(Relation table) {
    return saveLocks.get(table.lockId());
  }

  int ownLocksHeld() {
    return untilEnd.size();
  }

  boolean holdsLocks() {
    return !all().isEmpty();
  }

  /** Notes DDL that others will see once it is committed. */
  void noteMigration() {
    migrates = true;
    link.database.migrating().add(link.owner);
  }

  void rolledBackTo(String savepoint) {
    work.locks().rollBackTo(savepoint);
    partlyUndone();
  }

  void partlyUndone() {
    work.changes().partlyUndone();
    link.catalog.rolledBackPartly();
  }

  /** Catches up with the server, whatever has brought it to where it stands. */
  void reconcile() {
    Backend.Status status = link.backend.status();
    if (status == (seenOpen ? Backend.Status.OPEN : Backend.Status.IDLE)
        || link.backend.isClosed()) {
      return;
    }
    if (status == Backend.Status.IDLE) {
      end(true);
      return;
    }
    seenOpen = true;
    if (status == Backend.Status.FAILED && work.locks().failed()) {
      link.owner.transactionEnded();
    }
  }

  /** The same after a statement, which in autocommit was a transaction of its own. */
  void catchUp() throws SQLException {
    reconcile();
    if (!link.backend.inTransaction()) {
      end(false);
    }
  }

  /** The same after a statement in autocommit that has changed nothing in the session. */
  void endQuietly() {
    if (keepsOwnLocks) {
      end(false);
    } else {
      link.catalog.transactionEnded();
      link.owner.transactionEnded();
    }
  }

  /**
   * Call once the server has ended the transaction.
   *
   * @param block false for a single statement in autocommit
   */
  void end(boolean block) {
    seenOpen = false;
    link.server.transactionEnded();
    link.catalog.transactionEnded();
    if (migrates) {
      migrates = false;
      link.database.migrating().remove(link.owner);
    }
    if (block) {
      endListeners.forEach(Runnable::run);
    }
    work.end();
    link.owner.transactionEnded();
    link.coordinator.transactionEnded();
    if (keepsOwnLocks) {
      keepsOwnLocks = false;
      untilEnd.values().forEach(Held::release);
      untilEnd.clear();
      saveLocks.values().forEach(Held::release);
      saveLocks.clear();
    }
  }

  /** Hands the locks to the prepared transaction, which outlives the connection. */
  void prepared(String id) {
    link.coordinator.prepared(
        id, heir -> all().stream().map(held -> held.derive(heir, held.claim())).toList());
    end(true);
  }

  /** The own locks that it keeps until it ends. */
  List<Grant> ownLocks() {
    return all().stream().filter(held -> held.claim().isOwn()).map(Grant.class::cast).toList();
  }

  private List<Held> all() {
    List<Held> all = new ArrayList<>(work.locks().all());
    all.addAll(untilEnd.values());
    all.addAll(saveLocks.values());
    return all;
  }
}
