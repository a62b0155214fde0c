package dev.oarlock.internal.exec.rule;

import dev.oarlock.internal.applock.LockedSet;
import dev.oarlock.internal.config.OnConflict;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.exec.RowGroup;
import dev.oarlock.internal.exec.StatementRule;
import dev.oarlock.internal.plan.RowAccess;

/**
 * Under {@code on_conflict=skip}, starts the locked set afresh for each call that changes existing
 * rows.
 */
public final class LockedSetRule implements StatementRule {
  private final ConnectionSettings settings;
  private final LockedSet lockedSet;

  public LockedSetRule(ConnectionSettings settings, LockedSet lockedSet) {
    this.settings = settings;
    this.lockedSet = lockedSet;
  }

  @Override
  public boolean concerns(LockedWrite write) {
    return startsAfresh(write.access());
  }

  @Override
  public void planned(RowGroup group) {
    if (startsAfresh(group.access())) {
      lockedSet.clear();
    }
  }

  private boolean startsAfresh(RowAccess access) {
    return !lockedSet.entries().isEmpty()
        && access.changesExistingRows()
        && settings.get(Setting.ON_CONFLICT) == OnConflict.SKIP;
  }
}
