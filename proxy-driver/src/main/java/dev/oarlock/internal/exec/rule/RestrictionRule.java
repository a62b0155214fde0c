package dev.oarlock.internal.exec.rule;

import dev.oarlock.internal.applock.WriteRestrictions;
import dev.oarlock.internal.applock.WriteRules;
import dev.oarlock.internal.exec.Attempt;
import dev.oarlock.internal.exec.RowGroup;
import dev.oarlock.internal.exec.StatementRule;
import java.sql.SQLException;

/**
 * Holds a write to what the connection's own state allows: read-only tables, records that were
 * loaded while locked, and {@code require_lock}.
 */
public final class RestrictionRule implements StatementRule {
  private final WriteRestrictions restrictions;

  public RestrictionRule(WriteRestrictions restrictions) {
    this.restrictions = restrictions;
  }

  @Override
  public boolean concerns(LockedWrite write) {
    return restrictions.mayRestrict(write.access());
  }

  @Override
  public void planned(RowGroup group) {
    group.restrictBy(restrictions.rulesFor(group.access()));
  }

  /** Where the rows cannot be told, neither can whether they are allowed. */
  @Override
  public boolean beforeSending(Attempt attempt) throws SQLException {
    for (RowGroup group : attempt.groups()) {
      WriteRules rules = group.rules();
      if (rules != null && group.strategy() == RowGroup.Strategy.ALL_RECORDS) {
        throw rules.error(null);
      }
    }
    return true;
  }
}
