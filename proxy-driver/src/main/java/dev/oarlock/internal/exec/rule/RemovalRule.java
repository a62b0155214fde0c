package dev.oarlock.internal.exec.rule;

import dev.oarlock.internal.applock.OpenTables;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.exec.RowGroup;
import dev.oarlock.internal.exec.StatementRule;
import dev.oarlock.internal.plan.RowAccess;

/**
 * Has a write claim that it may remove keys, if the connection may have locked records of the
 * table. Another's running insert could otherwise take a locked key that has just come free.
 */
public final class RemovalRule implements StatementRule {
  private final OpenTables tables;

  public RemovalRule(OpenTables tables) {
    this.tables = tables;
  }

  @Override
  public boolean concerns(LockedWrite write) {
    return mayFreeLockedKey(write.access());
  }

  @Override
  public void beforeLocking(RowGroup group, Operation operation) {
    if (mayFreeLockedKey(group.access())) {
      group.claimRemovals();
    }
  }

  private boolean mayFreeLockedKey(RowAccess access) {
    return access.removesKeys() && tables.find(access.table()) != null;
  }
}
