package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.plan.Guards;
import dev.oarlock.internal.plan.Guards.Reaction;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.session.RowGroup.Way;
import dev.oarlock.internal.sql.RowTarget;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One run of a job while others hold records that it might change. The job's SQL is guarded against
 * them where it can be, and they are looked at afterwards where it cannot. If it gets to one, the
 * run is undone.
 */
final class Attempt {
  /** A locked record that the job got to. */
  record Collision(RowGroup group, RecordKey record) {}

  private final Link link;
  private final List<RowGroup> groups;
  private final boolean repeat;
  private final Map<RowGroup, Guards.Test> tests = new HashMap<>();
  private final Inspection inspection;
  private List<RowGroup> saved = List.of();
  private final Set<Collision> skipped = new LinkedHashSet<>();

  private @Nullable Impatience impatience;
  private boolean mayBeRecalled;
  private @Nullable Shelter shelter;

  private Attempt(Link link, List<RowGroup> groups, boolean repeat) {
    this.repeat = repeat;
    this.link = link;
    this.groups = groups;
    this.inspection = new Inspection(link);
  }

  /** For a job that has been sent as it is, with nothing to look at afterwards. */
  static Attempt plain(Link link, List<RowGroup> groups) {
    return new Attempt(link, groups, false);
  }

  /**
   * Returns null if some group has had to turn blind, so that the locks must be taken anew.
   *
   * @param repeat whether the application's own statement has been used up by an earlier run
   */
  static @Nullable Attempt prepare(
      Workings session, List<RowGroup> groups, Job job, List<Step> steps, boolean repeat)
      throws SQLException {
    Attempt attempt = new Attempt(session.link, groups, repeat);
    boolean ready = true;
    for (RowGroup group : groups) {
      if (group.way == Way.AVOIDING && !attempt.avoid(group, job, steps)) {
        group.way = Way.BLIND;
        ready = false;
      }
      if (group.way == Way.BLIND && group.rules != null) {
        throw group.rules.error(null);
      }
      attempt.inspection.watchForSave(group, job, session.currentRecords);
    }
    Impatience impatience = Impatience.of(session.link, groups, steps);
    if (impatience != null && !Script.of(job).controlsTransaction()) {
      attempt.impatience = impatience;
    }
    attempt.mayBeRecalled = ready && Recall.needsShelter(session.link, groups, job, steps);
    return ready ? attempt : null;
  }

  private boolean avoid(RowGroup group, Job job, List<Step> steps) throws SQLException {
    RowAccess access = group.access;
    Set<RecordId> locked = Objects.requireNonNull(group.onTable).avoided();
    WriteRules rules = group.rules;
    boolean askServer =
        access.guard() != null
            && !group.askedServerInVain
            && access.table().has(Relation.Flag.MAY_LOCK_ROWS)
            && !unlistedWriters(group).isEmpty();
    if (locked.isEmpty() && rules == null && !askServer) {
      return true;
    }
    KeyDefinition key = Objects.requireNonNull(access.key());
    Job.Latitude latitude = job.latitude();
    // A string that ends its own transaction can be stopped on its way, but not looked at
    // afterwards.
    if (latitude == Job.Latitude.NONE
        && !access.needsCheck()
        && !group.skips(link)
        && Script.isStoppable(job, link.backend)) {
      latitude = job.latitudeOfCaller();
    }
    if (latitude == Job.Latitude.NONE || !locked.stream().allMatch(key::names)) {
      return false;
    }
    Set<RecordKey> avoided = new HashSet<>(rules == null ? Set.of() : rules.forbidden());
    locked.forEach(record -> avoided.add((RecordKey) record));
    Set<RecordKey> allowed = rules == null ? null : rules.allowed();
    boolean guarded = access.guard() != null && latitude == Job.Latitude.REWRITE;
    if (rules != null
        && allowed != null
        && (!guarded || (allowed.isEmpty() && !group.skips(link)))) {
      throw rules.error(null);
    }
    boolean mayRunAgain = !guarded || access.newKeys() || reactionOf(group) == Reaction.STOP;
    if (mayRunAgain && steps.stream().anyMatch(step -> step.footprint().outlastsRollback())) {
      return false;
    }
    if (guarded && (!avoided.isEmpty() || allowed != null || askServer)) {
      tests.put(
          group,
          new Guards.Test(
              groups.indexOf(group), access, avoided, allowed, askServer, reactionOf(group)));
    }
    return avoided.isEmpty()
        || (guarded && !access.newKeys())
        || inspection.check(group, avoided, guarded);
  }

  private Reaction reactionOf(RowGroup group) {
    if (group.access.whenLocked() == RowTarget.WhenLocked.SKIP_LOCKED) {
      return Reaction.PASS;
    }
    return group.skips(link) ? Reaction.NOTE : Reaction.STOP;
  }

  private List<LockOwner> unlistedWriters(RowGroup group) {
    return group.isStrict(link)
        ? link.coordinator.othersHolding(
            group.access.table(), claim -> claim.scope().isUnknownRecords())
        : List.of();
  }

  /** Whether the job can just run. {@link ShortcutLocks} foresees when it cannot. */
  boolean isPlain() {
    return !repeat && tests.isEmpty() && !needsLookAfterwards();
  }

  boolean isSheltered() {
    return shelter != null && shelter.isComplete();
  }

  private boolean needsLookAfterwards() {
    return !inspection.isEmpty() || impatience != null || hasNotes();
  }

  private boolean hasNotes() {
    return hasTestsThat(Reaction.NOTE);
  }

  private boolean hasTestsThat(Reaction react) {
    return !tests.isEmpty() && tests.values().stream().anyMatch(test -> test.reaction() == react);
  }

  List<Guards.Test> testsFor(Step step) {
    return tests.isEmpty()
        ? List.of()
        : tests.values().stream()
            .filter(test -> step.footprint().rows().stream().anyMatch(access -> isOf(test, access)))
            .toList();
  }

  @SuppressWarnings("ReferenceEquality") // Two targets of a job may be alike and still be two.
  private static boolean isOf(Guards.Test test, RowAccess access) {
    return test.access() == access;
  }

  /**
   * Gets ready to undo the run, if that may be called for.
   *
   * @param needsTransaction whether the job must run in a transaction block in any case
   */
  void begin(Job job, boolean needsTransaction) throws SQLException {
    boolean mayStop = hasTestsThat(Reaction.STOP);
    if (!needsTransaction && !needsLookAfterwards() && !mayStop && !mayBeRecalled) {
      return;
    }
    Script script =
        mayBeRecalled || needsTransaction ? Script.of(job).withoutCommitsInside() : Script.of(job);

    boolean undoesItself = !link.backend.inTransaction() && job.isOneStatement();
    if (needsTransaction || needsLookAfterwards() || !undoesItself) {
      shelter = new Shelter(link.backend, script, impatience != null);
    }
  }

  /** Looks at what a run has done. It is kept unless a collision is returned. */
  @Nullable Collision finish(UncommittedWork work) throws SQLException {
    Shelter open = shelter;
    if (open == null) {
      return null;
    }
    Collision collision = inspection.findCollision();
    if (collision != null) {
      undo();
      return collision;
    }
    saved = inspection.findSaves();
    if (hasNotes()) {
      Guards.hitsIn(link.backend.query(Guards.TAKE_NOTES).get(0).text(0))
          .forEach(hit -> skipped.add(collision(hit)));
      unskipOwnChanges();
    }
    shelter = null;
    open.keep(work);
    return null;
  }

  /**
   * A join can bring a row up twice, and the second time the server will not lock it even for us.
   */
  private void unskipOwnChanges() throws SQLException {
    for (Map.Entry<RowGroup, Guards.Test> entry : tests.entrySet()) {
      RowGroup group = entry.getKey();
      Guards.Test test = entry.getValue();
      List<RecordKey> doubtful =
          skipped.stream()
              .filter(
                  skip ->
                      skip.group == group
                          && test.askServer()
                          && !skip.record.isAmong(test.avoided())
                          && test.allowed() == null)
              .map(Collision::record)
              .toList();
      if (!doubtful.isEmpty() && group.access.checkable()) {
        Map<RecordKey, Boolean> written = inspection.written(group, doubtful);
        doubtful.stream()
            .filter(record -> written.getOrDefault(record, true))
            .forEach(record -> skipped.remove(new Collision(group, record)));
      }
    }
  }

  /** Returns the collision if that is what the server's error is, having undone the run. */
  @Nullable Collision failed(SQLException serverError) throws SQLException {
    Guards.Hit hit = tests.isEmpty() ? null : Guards.hitIn(serverError);
    if (hit != null && hit.id() < groups.size()) {
      undo();
      return collision(hit);
    }
    if (impatience != null && "55P03".equals(serverError.getSQLState())) {
      SQLException conflict = impatience.error(link, serverError);
      undo();
      throw conflict;
    }
    return null;
  }

  /**
   * Closes the shelter after an error.
   *
   * @return whether that has undone what autocommit would have kept
   */
  boolean abandon(SQLException failure) throws SQLException {
    Shelter open = shelter;
    shelter = null;
    if (open != null && !link.backend.isClosed()) {
      open.fail(failure);
    }
    return open != null && open.isOwnTransaction();
  }

  void undo() throws SQLException {
    Shelter open = shelter;
    shelter = null;
    if (open != null) {
      open.undo();
    }
  }

  /** The groups that were seen to save or delete their table's current record. */
  List<RowGroup> saved() {
    return saved;
  }

  Set<Collision> skipped() {
    return skipped;
  }

  private Collision collision(Guards.Hit hit) {
    RowGroup group = groups.get(hit.id());
    return new Collision(
        group, KeySql.fromToken(Objects.requireNonNull(group.access.key()), hit.token()));
  }
}
