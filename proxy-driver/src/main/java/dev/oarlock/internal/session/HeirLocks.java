package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.plan.TableSettings;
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
final class HeirLocks {
  private record Part(Relation heir, Grant grant) {}

  private final Link link;
  private final Locker locker;
  private final IdentityHashMap<Grant, List<Part>> parts = new IdentityHashMap<>(0);
  private int count;

  HeirLocks(Link link, Locker locker) {
    this.link = link;
    this.locker = locker;
  }

  /** Takes the claim on the table and on each of its heirs, or on none. */
  Grant acquire(
      Relation table, Claim claim, long waitNanos, Operation operation, @Nullable Fault ifBusy)
      throws SQLException {
    Grant grant = locker.acquire(table, claim, waitNanos, operation, ifBusy);
    if (table.wiring().children().isEmpty()) {
      return grant;
    }
    try {
      Map<Long, Relation> heirs = new LinkedHashMap<>();
      collectHeirs(table, heirs);
      for (Relation heir : heirs.values()) {
        Claim its = claim.record() == null ? claim : onRecordOf(heir, claim, operation);
        if (its != null) {
          add(grant, new Part(heir, locker.acquire(heir, its, waitNanos, operation, ifBusy)));
        }
      }
      return grant;
    } catch (SQLException | RuntimeException | Error e) {
      release(grant);
      throw e;
    }
  }

  private void collectHeirs(Relation table, Map<Long, Relation> heirs) throws SQLException {
    for (long oid : table.wiring().children()) {
      Relation heir = link.catalog.relation(oid);
      if (heir != null && heir.isShared() && heirs.putIfAbsent(oid, heir) == null) {
        collectHeirs(heir, heirs);
      }
    }
  }

  /** Null, with a warning, if the heir does not have the key. Keys are not inherited. */
  private @Nullable Claim onRecordOf(Relation heir, Claim claim, Operation operation)
      throws SQLException {
    RecordKey record = (RecordKey) Objects.requireNonNull(claim.record());
    KeyDefinition key = TableSettings.keyOf(link.settings, heir);
    if (key == null || !key.columnNames().equals(record.definition().columnNames())) {
      operation.warn(
          Fault.NOT_LOCKED.warning(
              "the lock does not cover the rows of %s, which inherits the columns of the key %s but not the key",
              heir.lockName(), record.definition()));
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
    partsOf(held).forEach(part -> add(weaker, new Part(part.heir, readLockUnder(part.grant))));
    return weaker;
  }

  private Grant readLockUnder(Grant held) {
    return held.derive(
        link.owner, Claim.onRecord(Claim.Kind.OWN, RecordLocks.recordOf(held), RecordMode.READ));
  }

  /** Whether the open transaction has changed something in an heir that the lock covers. */
  boolean coversAny(Grant held, Changes changes) throws SQLException {
    for (Part part : partsOf(held)) {
      boolean changed =
          part.grant.claim().record() == null
              ? changes.include(part.heir)
              : !changes.among(part.heir, List.of(RecordLocks.recordOf(part.grant))).isEmpty();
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
