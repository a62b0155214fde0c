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
import dev.oarlock.internal.postgres.RowQueries;
import dev.oarlock.internal.session.RowGroup.Way;
import dev.oarlock.internal.sql.RowTarget;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One run of a job while others hold records that it might change. The job's SQL is guarded against
 * them where it can be, and they are looked at afterwards where it cannot. If it gets to one, the
 * run is undone.
 */
final class Attempt {
  /** A locked record that the job got to. */
  record Collision(RowGroup group, RecordKey record) {}

  /** Records to look at afterwards, and which of them were there before. */
  private record Check(RowGroup group, Set<RecordKey> records, Set<RecordKey> present) {}

  private final Link link;
  private final List<RowGroup> groups;
  private final boolean repeat;
  private final Map<RowGroup, Guards.Test> tests = new HashMap<>();
  private final List<Check> checks = new ArrayList<>(0);
  private final Map<RowGroup, RecordKey> maySave = new HashMap<>();
  private final List<RowGroup> saved = new ArrayList<>(0);
  private final Set<Collision> skipped = new LinkedHashSet<>();

  private @Nullable Impatience impatience;
  private boolean mayBeRecalled;
  private @Nullable Shelter shelter;

  private Attempt(Link link, List<RowGroup> groups, boolean repeat) {
    this.repeat = repeat;
    this.link = link;
    this.groups = groups;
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
      if (group.way == Way.AVOIDING && !attempt.avoid(group, job)) {
        group.way = Way.BLIND;
        ready = false;
      }
      if (group.way == Way.BLIND && group.rules != null) {
        throw group.rules.error(null);
      }
      attempt.noteSave(group, job, session.currentRecords);
    }
    Impatience impatience = Impatience.of(session.link, groups, steps);
    if (impatience != null && !Script.of(job).controlsTransaction()) {
      attempt.impatience = impatience;
    }
    attempt.mayBeRecalled = ready && Recall.needsShelter(session.link, groups, job, steps);
    return ready ? attempt : null;
  }

  private boolean avoid(RowGroup group, Job job) throws SQLException {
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
        && Script.of(job).stoppable()) {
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
    if (guarded && (!avoided.isEmpty() || allowed != null || askServer)) {
      tests.put(
          group,
          new Guards.Test(
              groups.indexOf(group), access, avoided, allowed, askServer, reactionOf(group)));
    }
    return avoided.isEmpty() || (guarded && !access.newKeys()) || check(group, avoided, guarded);
  }

  private Reaction reactionOf(RowGroup group) {
    if (group.access.whenLocked() == RowTarget.WhenLocked.SKIP_LOCKED) {
      return Reaction.PASS;
    }
    return group.skips(link) ? Reaction.NOTE : Reaction.STOP;
  }

  private boolean check(RowGroup group, Set<RecordKey> avoided, boolean guarded)
      throws SQLException {
    if (!group.access.checkable()) {
      return false;
    }
    Set<RecordKey> records = avoided;
    if (guarded) {
      // Only a new key can get past the guard, and finding a hashed one takes a scan.
      records =
          avoided.stream().filter(record -> !record.isKnownToExist()).collect(Collectors.toSet());
    }
    if (records.isEmpty()) {
      return true;
    }
    boolean mayRemove = !guarded && group.access.removesKeys();
    Set<RecordKey> present =
        mayRemove ? rowsOf(group).written(link.backend, avoided).keySet() : Set.of();
    checks.add(new Check(group, records, present));
    // One that is missing could be inserted by its holder and then removed, and leave no trace.
    return !mayRemove || present.size() == avoided.size();
  }

  private List<LockOwner> unlistedWriters(RowGroup group) {
    return group.isStrict(link)
        ? link.coordinator.othersHolding(
            group.access.table(), claim -> claim.scope().isUnknownRecords())
        : List.of();
  }

  /** A save by key is known by its count. Any other has to be looked for. */
  private void noteSave(RowGroup group, Job job, CurrentRecords currentRecords)
      throws SQLException {
    RowAccess access = group.access;
    RecordKey current =
        access.changesExistingRows() ? currentRecords.unloadedBySave(access.table()) : null;
    boolean knownByCount =
        group.way == Way.BY_KEY
            && (!group.keys.contains(current)
                || (group.keys.size() == 1
                    && access.has(RowAccess.Trait.COUNTED)
                    && job.entries().stream()
                        .allMatch(entry -> entry.sql().statements().size() == 1)));
    if (current != null
        && !knownByCount
        && access.checkable()
        && Objects.requireNonNull(access.key()).names(current)
        && job.latitude() != Job.Latitude.NONE) {
      maySave.put(group, current);
    }
  }

  /** Whether the job can just run, which it can nearly always. */
  boolean isPlain() {
    return !repeat && tests.isEmpty() && !needsLookAfterwards();
  }

  boolean isSheltered() {
    return shelter != null && shelter.isComplete();
  }

  private boolean needsLookAfterwards() {
    return !checks.isEmpty() || !maySave.isEmpty() || impatience != null || hasNotes();
  }

  private boolean hasNotes() {
    return tests.values().stream().anyMatch(test -> test.reaction() == Reaction.NOTE);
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
    boolean mayStop = tests.values().stream().anyMatch(test -> test.reaction() == Reaction.STOP);
    if (!needsTransaction && !needsLookAfterwards() && !mayStop && !mayBeRecalled) {
      return;
    }
    Script script =
        mayBeRecalled || needsTransaction ? Script.of(job).withoutCommitsInside() : Script.of(job);
    // One string in autocommit is undone by its own failure.
    boolean undoesItself =
        !link.backend.inTransaction() && job.entries().size() == 1 && !script.controlsTransaction();
    if (needsTransaction || needsLookAfterwards() || !undoesItself) {
      shelter = new Shelter(link.backend, script, impatience != null);
    }
  }

  /** Looks at what a run has done. It is kept unless a collision is returned. */
  @Nullable Collision finish() throws SQLException {
    Shelter open = shelter;
    if (open == null) {
      return null;
    }
    for (Check check : checks) {
      Map<RecordKey, Boolean> written = rowsOf(check.group).written(link.backend, check.records);
      for (RecordKey record :
          Stream.concat(written.keySet().stream(), check.present.stream()).toList()) {
        if (written.getOrDefault(record, check.present.contains(record))) {
          undo();
          return new Collision(check.group, record);
        }
      }
    }
    for (Map.Entry<RowGroup, RecordKey> entry : maySave.entrySet()) {
      RowGroup group = entry.getKey();
      if (rowsOf(group)
          .written(link.backend, List.of(entry.getValue()))
          .getOrDefault(entry.getValue(), true)) {
        saved.add(group);
      }
    }
    if (hasNotes()) {
      Guards.hitsIn(link.backend.query(Guards.TAKE_NOTES).get(0).text(0))
          .forEach(hit -> skipped.add(collision(hit)));
      unskipOwnChanges();
    }
    shelter = null;
    open.keep();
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
        Map<RecordKey, Boolean> written = rowsOf(group).written(link.backend, doubtful);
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

  private RowQueries rowsOf(RowGroup group) throws SQLException {
    return link.rowsOf(group.access.table(), Objects.requireNonNull(group.access.key()));
  }
}
