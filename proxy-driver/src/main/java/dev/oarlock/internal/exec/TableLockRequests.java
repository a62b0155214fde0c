package dev.oarlock.internal.exec;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.plan.TableUse.Purpose;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.store.StatementLock;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A call's locks on tables, which it takes all at once or not at all. A call that waited while it
 * had some would hold back locks that have nothing to do with it, the one it is waiting for among
 * them.
 */
final class TableLockRequests {
  private static final class Request {
    final Relation table;
    final Claim claim;
    final long waitNanos;
    @Nullable RowGroup group;
    boolean lockTable;
    StatementLock.Keeping keeping = StatementLock.Keeping.NOTHING;
    @Nullable Grant grant;

    Request(Relation table, Claim claim, long waitNanos) {
      this.table = table;
      this.claim = claim;
      this.waitNanos = waitNanos;
    }

    /** Whether the server has to grant it too, and may wait for those whom it holds back. */
    boolean awaitsServer() {
      return lockTable && claim.mode().isStrong();
    }

    void met(Grant granted) {
      grant = granted;
      if (group != null) {
        group.tableLocked(granted);
      }
    }
  }

  private record Place(long table, Claim claim) {}

  private final ConnectionSettings settings;
  private final LockAcquirer acquirer;
  private final Operation operation;
  private final Map<Place, Request> onTables = new LinkedHashMap<>(4);
  private final List<Request> requests = new ArrayList<>(4);
  private @Nullable Claim everywhere;
  private boolean deferredEverywhere;
  private @Nullable Held heldEverywhere;

  TableLockRequests(ConnectionSettings settings, LockAcquirer acquirer, Operation operation) {
    this.settings = settings;
    this.acquirer = acquirer;
    this.operation = operation;
  }

  void add(TableUse use, Shape shape) {
    Place place = new Place(use.table().lockId(), use.claim());
    Request request = onTables.get(place);
    if (request == null) {
      long wait = shape.has(Shape.Trait.NOWAIT) ? 0 : settings.defaultWaitNanos();
      request = new Request(use.table(), settings.asked(use.claim()), wait);
      request.lockTable = true;
      onTables.put(place, request);
    }
    request.lockTable &= use.purpose() == Purpose.LOCK_TABLE;
    if (use.claim().mode().isStrong() && shape.has(Shape.Trait.REWIRES)) {
      request.keeping = StatementLock.Keeping.AS_MIGRATION;
    } else if (use.purpose() != Purpose.READING
        && request.keeping == StatementLock.Keeping.NOTHING) {
      request.keeping = StatementLock.Keeping.AS_SERVER;
    }
  }

  void add(Footprint.Anywhere anywhere) {
    deferredEverywhere |= anywhere.deferred();
    if (anywhere.writes() || everywhere == null) {
      everywhere =
          anywhere.writes()
              ? Claim.onRecords(Claim.Kind.MIRRORED, Claim.Scope.ANY_RECORD, RecordMode.WRITE)
              : Claim.onTable(Claim.Kind.MIRRORED, TableMode.ACCESS);
    }
  }

  boolean includeEveryTable() {
    return everywhere != null;
  }

  boolean includeEveryRecord() {
    return everywhere != null && everywhere.scope() == Claim.Scope.ANY_RECORD;
  }

  /** Takes them, with those that the groups need as they now stand. */
  void acquire(List<RowGroup> groups) throws SQLException {
    list(groups);
    for (Request busy = tryAll(); busy != null; busy = tryAll()) {
      release();
      busy.met(
          acquirer.acquire(
              busy.table,
              busy.claim,
              busy.waitNanos,
              operation,
              busy.lockTable ? Fault.TABLE_LOCK_REFUSED : null));
    }
    for (Request request : requests) {
      if (request.awaitsServer()) {
        Objects.requireNonNull(request.grant).suspend();
      }
    }
  }

  /** Takes over grants that are just those, and in that order, that it would have taken. */
  void adopt(List<RowGroup> groups, List<Grant> grants) {
    list(groups);
    if (grants.size() != requests.size()) {
      throw new IllegalStateException(
          "the fast path has taken other locks than its statement needs");
    }
    for (int i = 0; i < requests.size(); i++) {
      requests.get(i).met(grants.get(i));
    }
  }

  private void list(List<RowGroup> groups) {
    requests.clear();
    requests.addAll(onTables.values());
    for (RowGroup group : groups) {
      Relation table = group.access().table();
      if (group.claimsRemovals()) {
        Claim removals = Claim.onRecords(group.kind(), Claim.Scope.REMOVALS, RecordMode.WRITE);
        requests.add(new Request(table, removals, group.waitNanos()));
      }
      if (group.strategy() != RowGroup.Strategy.BY_KEY || group.keys().isEmpty()) {
        Request request = new Request(table, group.claimOnTable(), group.waitNanos());
        request.group = group;
        requests.add(request);
      }
    }
  }

  /** Returns a need that cannot be met at once, or null when all are. */
  private @Nullable Request tryAll() throws SQLException {
    if (everywhere != null) {
      heldEverywhere =
          acquirer.acquireEverywhere(everywhere, settings.defaultWaitNanos(), operation);
    }
    for (Request request : requests) {
      if (request.grant == null) {
        Grant grant = acquirer.tryAcquire(request.table, request.claim);
        if (grant == null) {
          return request;
        }
        request.met(grant);
      }
    }
    return null;
  }

  /** Once the server has granted a LOCK TABLE, waits for those that it let through meanwhile. */
  void confirm() throws SQLException {
    for (Request request : requests) {
      if (request.awaitsServer()) {
        acquirer.confirm(Objects.requireNonNull(request.grant), request.waitNanos, operation);
      }
    }
  }

  /** Adds each lock, and what the transaction is going to keep of it. */
  void describeTo(List<StatementLock> described) {
    for (Request request : requests) {
      Grant grant = Objects.requireNonNull(request.grant);
      described.add(
          request.group != null
              ? request.group.describe(grant)
              : new StatementLock(request.table, grant, request.keeping, false));
    }
    if (heldEverywhere != null) {
      boolean writes = heldEverywhere.claim().mode() != TableMode.ACCESS;
      StatementLock.Keeping keeping =
          deferredEverywhere ? StatementLock.Keeping.FOR_LATER : StatementLock.Keeping.AS_SERVER;
      described.add(
          new StatementLock(
              null, heldEverywhere, writes ? keeping : StatementLock.Keeping.NOTHING, writes));
    }
  }

  Grant lockFor(TableUse use) {
    return Objects.requireNonNull(
        Objects.requireNonNull(onTables.get(new Place(use.table().lockId(), use.claim()))).grant);
  }

  Held lockEverywhere() {
    return Objects.requireNonNull(heldEverywhere);
  }

  /** Whether one of them is this very lock. */
  boolean include(LockEntry entry) {
    return requests.stream().anyMatch(request -> entry.equals(request.grant))
        || (heldEverywhere != null && entry.claim().equals(everywhere));
  }

  void release() {
    for (Request request : requests) {
      if (request.grant != null) {
        request.grant.release();
        request.grant = null;
      }
    }
    if (heldEverywhere != null) {
      heldEverywhere.release();
      heldEverywhere = null;
    }
  }
}
