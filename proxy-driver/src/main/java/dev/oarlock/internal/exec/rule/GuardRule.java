package dev.oarlock.internal.exec.rule;

import dev.oarlock.internal.applock.WriteRules;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.call.TransactionControl;
import dev.oarlock.internal.exec.Attempt;
import dev.oarlock.internal.exec.RowGroup;
import dev.oarlock.internal.exec.StatementRule;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.plan.Guards;
import dev.oarlock.internal.plan.Guards.Reaction;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.store.LockInspection;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/**
 * Keeps a write that names no key off others' records: by a guard in its condition where it can,
 * and otherwise by a look at them afterwards.
 */
public final class GuardRule implements StatementRule {
  private final Backend backend;
  private final LockInspection store;

  public GuardRule(Backend backend, LockInspection store) {
    this.backend = backend;
    this.store = store;
  }

  @Override
  public boolean concerns(LockedWrite write) {
    return write.keys() == null && !write.grants().get(0).avoided().isEmpty();
  }

  @Override
  public boolean beforeSending(Attempt attempt) throws SQLException {
    boolean ready = true;
    for (RowGroup group : attempt.groups()) {
      if (group.strategy() == RowGroup.Strategy.GUARDED && !avoid(group, attempt)) {
        group.widen();
        ready = false;
      }
    }
    return ready;
  }

  /** Returns false if neither a guard nor a look afterwards will do. */
  private boolean avoid(RowGroup group, Attempt attempt) throws SQLException {
    SqlCall call = attempt.call();
    RowAccess access = group.access();
    Set<RecordId> locked = group.lockedByOthers();
    WriteRules rules = group.rules();
    boolean askServer =
        access.mayAskServer() && !group.askedServerInVain() && !unlistedWriters(group).isEmpty();
    if (locked.isEmpty() && rules == null && !askServer) {
      return true;
    }
    KeyDefinition key = Objects.requireNonNull(access.key());
    SqlCall.Replayability replayability = call.replayability();
    // A string that ends its own transaction can be stopped on its way, but not looked at
    // afterwards.
    if (replayability == SqlCall.Replayability.NONE
        && !access.needsCheck()
        && !group.skips()
        && TransactionControl.isStoppable(call, backend)) {
      replayability = call.replayabilityOfCaller();
    }
    if (replayability == SqlCall.Replayability.NONE || !locked.stream().allMatch(key::names)) {
      return false;
    }
    Set<RecordKey> avoided = new HashSet<>(rules == null ? Set.of() : rules.forbidden());
    locked.forEach(record -> avoided.add((RecordKey) record));
    Set<RecordKey> allowed = rules == null ? null : rules.allowed();
    boolean guarded = access.guard() != null && replayability == SqlCall.Replayability.REWRITE;
    if (rules != null && allowed != null && (!guarded || (allowed.isEmpty() && !group.skips()))) {
      throw rules.error(null);
    }
    boolean mayRunAgain = !guarded || access.newKeys() || reactionOf(group) == Reaction.STOP;
    if (mayRunAgain
        && attempt.steps().stream().anyMatch(step -> step.footprint().outlastsRollback())) {
      return false;
    }
    if (guarded && (!avoided.isEmpty() || allowed != null || askServer)) {
      attempt.guard(
          group,
          new Guards.Test(
              attempt.groups().indexOf(group),
              access,
              avoided,
              allowed,
              askServer,
              reactionOf(group)));
    }
    return avoided.isEmpty()
        || (guarded && !access.newKeys())
        || attempt.postCheck().check(group, avoided, guarded);
  }

  private Reaction reactionOf(RowGroup group) {
    if (group.access().whenLocked() == RowTarget.WhenLocked.SKIP_LOCKED) {
      return Reaction.PASS;
    }
    return group.skips() ? Reaction.NOTE : Reaction.STOP;
  }

  private List<LockOwner> unlistedWriters(RowGroup group) {
    return group.isStrict()
        ? store.othersHolding(group.access().table(), claim -> claim.scope().isUnknownRecords())
        : List.of();
  }
}
