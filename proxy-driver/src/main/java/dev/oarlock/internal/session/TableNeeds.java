package dev.oarlock.internal.session;

import dev.oarlock.internal.advisory.Use;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.Stake;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.plan.TableUse.Purpose;
import dev.oarlock.internal.sql.Shape;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A job's locks on tables, which it takes all at once or not at all. A job that waited while it had
 * some would hold back locks that have nothing to do with it, the one it is waiting for among them.
 */
final class TableNeeds {
  private static final class Need {
    final Relation table;
    final Claim claim;
    final long waitNanos;
    @Nullable RowGroup group;
    boolean lockTable;
    Use.Keeping keeping = Use.Keeping.NOTHING;
    @Nullable Grant grant;

    Need(Relation table, Claim claim, long waitNanos) {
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
        group.onTable = granted;
      }
    }
  }

  private record Place(long table, Claim claim) {}

  private final Workings session;
  private final Link link;
  private final Operation operation;
  private final Map<Place, Need> onTables = new LinkedHashMap<>(4);
  private final List<Need> needs = new ArrayList<>(4);
  private @Nullable Claim everywhere;
  private boolean deferredEverywhere;
  private @Nullable Held heldEverywhere;

  TableNeeds(Workings session, Operation operation) {
    this.session = session;
    this.link = session.link;
    this.operation = operation;
  }

  void add(TableUse use, Shape shape) {
    Place place = new Place(use.table().lockId(), use.claim());
    Need need = onTables.get(place);
    if (need == null) {
      long wait = shape.has(Shape.Trait.NOWAIT) ? 0 : link.defaultWaitNanos();
      need = new Need(use.table(), link.asked(use.claim()), wait);
      need.lockTable = true;
      onTables.put(place, need);
    }
    need.lockTable &= use.purpose() == Purpose.LOCK_TABLE;
    if (use.claim().mode().isStrong() && shape.has(Shape.Trait.REWIRES)) {
      need.keeping = Use.Keeping.AS_MIGRATION;
    } else if (use.purpose() != Purpose.READING && need.keeping == Use.Keeping.NOTHING) {
      need.keeping = Use.Keeping.AS_SERVER;
    }
  }

  void add(Footprint.Anywhere anywhere) {
    deferredEverywhere |= anywhere.deferred();
    if (anywhere.writes() || everywhere == null) {
      everywhere =
          anywhere.writes()
              ? Claim.onRecords(Claim.Kind.STANDARD, Claim.Scope.ANY_RECORD, RecordMode.WRITE)
              : Claim.onTable(Claim.Kind.STANDARD, TableMode.ACCESS);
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
    for (Need busy = tryAll(); busy != null; busy = tryAll()) {
      release();
      busy.met(
          session.locker.acquire(
              busy.table,
              busy.claim,
              busy.waitNanos,
              operation,
              busy.lockTable ? Fault.TABLE_LOCK_REFUSED : null));
    }
    for (Need need : needs) {
      if (need.awaitsServer()) {
        Objects.requireNonNull(need.grant).suspend();
      }
    }
  }

  /** Takes over grants that are just those, and in that order, that it would have taken. */
  void adopt(List<RowGroup> groups, List<Grant> grants) {
    list(groups);
    if (grants.size() != needs.size()) {
      throw new IllegalStateException("a shortcut has taken other locks than its statement needs");
    }
    for (int i = 0; i < needs.size(); i++) {
      needs.get(i).met(grants.get(i));
    }
  }

  private void list(List<RowGroup> groups) {
    needs.clear();
    needs.addAll(onTables.values());
    for (RowGroup group : groups) {
      Relation table = group.access.table();
      if (group.access.removesKeys() && session.tables.find(table) != null) {
        Claim removals = Claim.onRecords(group.kind(link), Claim.Scope.REMOVALS, RecordMode.WRITE);
        needs.add(new Need(table, removals, group.waitNanos(link)));
      }
      if (group.way != RowGroup.Way.BY_KEY || group.keys.isEmpty()) {
        Need need = new Need(table, group.claimOnTable(link), group.waitNanos(link));
        need.group = group;
        needs.add(need);
      }
    }
  }

  /** Returns a need that cannot be met at once, or null when all are. */
  private @Nullable Need tryAll() throws SQLException {
    if (everywhere != null) {
      heldEverywhere =
          session.locker.acquireEverywhere(everywhere, link.defaultWaitNanos(), operation);
    }
    for (Need need : needs) {
      if (need.grant == null) {
        Grant grant = session.locker.tryAcquire(need.table, need.claim);
        if (grant == null) {
          return need;
        }
        need.met(grant);
      }
    }
    return null;
  }

  /** Once the server has granted a LOCK TABLE, waits for those that it let through meanwhile. */
  void confirm() throws SQLException {
    for (Need need : needs) {
      if (need.awaitsServer()) {
        session.locker.confirm(Objects.requireNonNull(need.grant), need.waitNanos, operation);
      }
    }
  }

  /** Adds each lock, and what the transaction is going to keep of it. */
  void describeTo(List<Use> uses) {
    for (Need need : needs) {
      Grant grant = Objects.requireNonNull(need.grant);
      uses.add(
          need.group != null
              ? need.group.useOf(grant)
              : new Use(need.table, grant, need.keeping, false));
    }
    if (heldEverywhere != null) {
      boolean writes = heldEverywhere.claim().mode() != TableMode.ACCESS;
      Use.Keeping keeping = deferredEverywhere ? Use.Keeping.FOR_LATER : Use.Keeping.AS_SERVER;
      uses.add(new Use(null, heldEverywhere, writes ? keeping : Use.Keeping.NOTHING, writes));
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
  boolean include(Stake stake) {
    return needs.stream().anyMatch(need -> stake.equals(need.grant))
        || (heldEverywhere != null && stake.claim().equals(everywhere));
  }

  void release() {
    for (Need need : needs) {
      if (need.grant != null) {
        need.grant.release();
        need.grant = null;
      }
    }
    if (heldEverywhere != null) {
      heldEverywhere.release();
      heldEverywhere = null;
    }
  }
}
