package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.TableLocks;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a connection holds because a transaction is open, and lets go of when that ends. */
final class Transaction {
  final StandardLocks standardLocks;
  final Changes changes;

  private final Link link;

  /** Own locks that nobody wants any more, but that no savepoint or error gives back. */
  private final Map<Object, Held> untilEnd = new HashMap<>();

  /** Those among them that a save took by itself, at table granularity. */
  private final Map<Long, Grant> saveLocks = new HashMap<>();

  private final List<Runnable> endListeners = new ArrayList<>();
  private boolean seenOpen;

  private record Place(TableLocks table, Claim claim) {}

  Transaction(Link link) {
    this.link = link;
    this.standardLocks = new StandardLocks(link.owner);
    this.changes = new Changes(link);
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
    if (untilEnd.putIfAbsent(new Place(grant.table(), grant.claim()), grant) != null) {
      grant.release();
    }
  }

  /** Keeps a lock until the end, unless the returned action is run before. */
  Runnable lease(Held held) {
    untilEnd.put(held, held);
    return () -> {
      untilEnd.remove(held);
      held.release();
    };
  }

  void keepSaveLock(Grant grant) {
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

  void rolledBackTo(String savepoint) {
    standardLocks.rollBackTo(savepoint);
    partlyUndone();
  }

  void partlyUndone() {
    changes.partlyUndone();
    link.catalog.rolledBackPartly();
  }

  /** Catches up with the server, whatever has brought it to where it stands. */
  void reconcile() {
    if (link.backend.isClosed()) {
      return;
    }
    switch (link.backend.status()) {
      case IDLE -> {
        if (seenOpen) {
          end(true);
        }
      }
      case OPEN -> seenOpen = true;
      case FAILED -> {
        seenOpen = true;
        standardLocks.failed();
      }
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
    link.database.migrating().remove(link.owner);
    if (block) {
      endListeners.forEach(Runnable::run);
    }
    standardLocks.releaseAll();
    link.owner.transactionEnded();
    link.coordinator.transactionEnded();
    changes.clear();
    if (!untilEnd.isEmpty() || !saveLocks.isEmpty()) {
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
    List<Held> all = new ArrayList<>(standardLocks.all());
    all.addAll(untilEnd.values());
    all.addAll(saveLocks.values());
    return all;
  }
}
