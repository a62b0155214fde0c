package dev.oarlock.internal.exec.rule;

import dev.oarlock.internal.applock.CurrentRecords;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.exec.Attempt;
import dev.oarlock.internal.exec.RowGroup;
import dev.oarlock.internal.exec.StatementRule;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.RowAccess;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Under {@code unload_on_save}, looks afterwards whether a write has saved the table's current
 * record, if its count will not show that.
 */
public final class SaveRule implements StatementRule {
  private final CurrentRecords currentRecords;

  public SaveRule(CurrentRecords currentRecords) {
    this.currentRecords = currentRecords;
  }

  @Override
  public boolean concerns(LockedWrite write) {
    List<List<RecordKey>> keys = write.keys();
    return currentRecordOf(write.access()) != null
        && !(keys != null
            && keys.size() == 1
            && keys.get(0).size() == 1
            && write.access().has(RowAccess.Trait.COUNTED));
  }

  @Override
  public boolean beforeSending(Attempt attempt) throws SQLException {
    for (RowGroup group : attempt.groups()) {
      RowAccess access = group.access();
      RecordKey current = currentRecordOf(access);
      if (current != null
          && !isKnownByCount(group, current, attempt.call())
          && access.checkable()
          && Objects.requireNonNull(access.key()).names(current)
          && attempt.call().replayability() != SqlCall.Replayability.NONE) {
        attempt.postCheck().watchForSave(group, current);
      }
    }
    return true;
  }

  private @Nullable RecordKey currentRecordOf(RowAccess access) {
    return access.changesExistingRows() ? currentRecords.unloadedBySave(access.table()) : null;
  }

  private static boolean isKnownByCount(RowGroup group, RecordKey current, SqlCall call) {
    return group.strategy() == RowGroup.Strategy.BY_KEY
        && (!group.keys().contains(current)
            || (group.keys().size() == 1
                && group.access().has(RowAccess.Trait.COUNTED)
                && call.entries().stream().allMatch(entry -> entry.sql().only() != null)));
  }
}
