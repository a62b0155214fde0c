package dev.oarlock.internal.applock;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.plan.TableSettings;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.transaction.WriteSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Extends an explicit lock to the tables that inherit from its own, since SQL on the parent shows
 * and changes their rows too. The parent's grant stands for them all.
 */
public final class ChildTableLocks {
  private record Part(Relation child, Grant grant) {}

  private final ConnectionCatalog catalog;
  private final ConnectionSettings settings;
  private final LockAcquirer acquirer;
  private final IdentityHashMap<Grant, List<Part>> parts = new IdentityHashMap<>(0);
  private int count;

  public ChildTableLocks(
      ConnectionCatalog catalog, ConnectionSettings settings, LockAcquirer acquirer) {
    this.catalog = catalog;
    this.settings = settings;
    this.acquirer = acquirer;
  }

  /** Takes the claim on the table and on each of its child tables, or on none. */
  Grant acquire(
      Relation table, Claim claim, long waitNanos, Operation operation, @Nullable Fault ifBusy)
      throws SQLException {
    Grant grant = acquirer.acquire(table, claim, waitNanos, operation, ifBusy);
    if (table.dependencies().children().isEmpty()) {
      return grant;
    }
    try {
      Map<Long, Relation> children = new LinkedHashMap<>();
      collectChildren(table, children);
      for (Relation child : children.values()) {
        Claim its = claim.record() == null ? claim : onRecordOf(child, claim, operation);
        if (its != null) {
          add(grant, new Part(child, acquirer.acquire(child, its, waitNanos, operation, ifBusy)));
        }
      }
      return grant;
    } catch (SQLException | RuntimeException | Error e) {
      release(grant);
      throw e;
    }
  }

  private void collectChildren(Relation table, Map<Long, Relation> children) throws SQLException {
    for (long oid : table.dependencies().children()) {
      Relation child = catalog.relation(oid);
      if (child != null && child.isShared() && children.putIfAbsent(oid, child) == null) {
        collectChildren(child, children);
      }
    }
  }

  /** Null, with a warning, if the child table does not have the key. Keys are not inherited. */
  private @Nullable Claim onRecordOf(Relation child, Claim claim, Operation operation)
      throws SQLException {
    RecordKey record = (RecordKey) Objects.requireNonNull(claim.record());
    KeyDefinition key = TableSettings.keyOf(settings.current(), child);
    if (key == null || !key.columnNames().equals(record.definition().columnNames())) {
      operation.warn(
          Fault.NOT_LOCKED.warning(
              "the lock does not cover the rows of %s, which inherits the columns of the key %s but not the key",
              child.lockName(), record.definition()));
      return null;
    }
    return Claim.onRecord(
        claim.kind(), key.keyOf(List.copyOf(record.values())), claim.recordMode());
  }

  private void add(Grant parent, Part part) {
    parts.computeIfAbsent(parent, first -> new ArrayList<>(1)).add(part);
    count++;
  }

  /** A read lock on the record of a write lock, which stays as it is. */
  Grant forReading(Grant held) {
    Grant weaker = readLockUnder(held);
    partsOf(held).forEach(part -> add(weaker, new Part(part.child, readLockUnder(part.grant))));
    return weaker;
  }

  private Grant readLockUnder(Grant held) {
    return held.derive(
        held.owner(),
        Claim.onRecord(Claim.Kind.APPLICATION, RecordLocks.recordOf(held), RecordMode.READ));
  }

  /** Whether the open transaction has changed something in a child table that the lock covers. */
  boolean coversAny(Grant held, WriteSet changes) throws SQLException {
    for (Part part : partsOf(held)) {
      boolean changed =
          part.grant.claim().record() == null
              ? changes.include(part.child)
              : !changes.among(part.child, List.of(RecordLocks.recordOf(part.grant))).isEmpty();
      if (changed) {
        return true;
      }
    }
    return false;
  }

  void release(Grant held) {
    if (parts.isEmpty()) {
      held.release();
    } else {
      letGo(held, Grant::release);
    }
  }

  /** Forgets a lock, and hands each of its grants over. */
  void letGo(Grant held, Consumer<Grant> taker) {
    for (Part part : partsOf(held)) {
      taker.accept(part.grant);
      count--;
    }
    if (!parts.isEmpty()) {
      parts.remove(held);
    }
    taker.accept(held);
  }

  /** How many grants there are besides the parents'. */
  int count() {
    return count;
  }

  private List<Part> partsOf(Grant held) {
    return parts.isEmpty() ? List.of() : parts.getOrDefault(held, List.of());
  }
}
