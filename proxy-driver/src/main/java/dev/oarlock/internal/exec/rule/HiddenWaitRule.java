package dev.oarlock.internal.exec.rule;

import dev.oarlock.internal.call.TransactionControl;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.exec.Attempt;
import dev.oarlock.internal.exec.HiddenWaitRisk;
import dev.oarlock.internal.exec.RowGroup;
import dev.oarlock.internal.exec.StatementRule;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.store.LockInspection;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Keeps a call that may not wait from waiting in the server, where there is a {@link
 * HiddenWaitRisk}.
 */
public final class HiddenWaitRule implements StatementRule {
  private final ConnectionSettings settings;
  private final LockInspection store;

  public HiddenWaitRule(ConnectionSettings settings, LockInspection store) {
    this.settings = settings;
    this.store = store;
  }

  @Override
  public boolean concerns(LockedWrite write) {
    if (!settings.isStrict()) {
      return false;
    }
    for (TableUse use : write.footprint().tables()) {
      if (!writersIn(use.table()).isEmpty()) {
        return true;
      }
    }
    return !writersIn(write.access().table()).isEmpty();
  }

  @Override
  public boolean beforeSending(Attempt attempt) {
    if (!settings.isStrict() || attempt.groups().stream().noneMatch(RowGroup::isStrict)) {
      return true;
    }
    for (Relation table : tablesToWaitIn(attempt)) {
      List<LockOwner> writers = writersIn(table);
      if (!writers.isEmpty() && !TransactionControl.of(attempt.call()).controlsTransaction()) {
        attempt.failRatherThanWait(new HiddenWaitRisk(table, writers));
        break;
      }
    }
    return true;
  }

  private static Collection<Relation> tablesToWaitIn(Attempt attempt) {
    Map<Long, Relation> tables = new LinkedHashMap<>();
    for (RowGroup group : attempt.groups()) {
      RowAccess access = group.access();
      if (group.strategy() != RowGroup.Strategy.BY_KEY
          || access.newKeys()
          || access.actions().contains(RowTarget.Action.UPDATE)) {
        tables.put(access.table().lockId(), access.table());
      }
    }
    // The check of a foreign key is a read that locks.
    for (Step step : attempt.steps()) {
      step.footprint()
          .tables()
          .forEach(use -> tables.putIfAbsent(use.table().lockId(), use.table()));
    }
    return tables.values();
  }

  private List<LockOwner> writersIn(Relation table) {
    return store.othersHolding(
        table, claim -> !claim.isApplicationLock() && !claim.scope().isWholeTable());
  }
}
