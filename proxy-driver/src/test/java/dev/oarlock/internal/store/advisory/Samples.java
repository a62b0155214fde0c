package dev.oarlock.internal.store.advisory;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeyType;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Claim.Kind;
import dev.oarlock.internal.lock.Claim.Scope;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.Named;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.store.StatementLock;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.EncodedRecordId;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.LockTag.Phase;
import dev.oarlock.internal.store.advisory.format.PreemptionMode;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.store.advisory.format.TryLocks;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

/** Every sort of claim on one table, and the advisory locks that stand for it. */
final class Samples {
  static final long TABLE = 16385;

  private static final Name NAME = new Name("public", "t");
  private static final Relation RELATION =
      new Relation(
          TABLE,
          NAME,
          Relation.Kind.TABLE,
          TABLE,
          "public.t",
          NAME,
          Set.of(),
          List.of(),
          Map.of(),
          null,
          null,
          null);

  private Samples() {}

  static KeyDefinition key(boolean unique, String... types) {
    return new KeyDefinition(
        IntStream.range(0, types.length)
            .mapToObj(
                i ->
                    new KeyColumn(
                        "c" + i,
                        i + 1,
                        new KeyType(
                            "pg_catalog",
                            types[i],
                            -1,
                            "pg_catalog",
                            null,
                            Set.of(KeyType.Trait.HASHABLE))))
            .toList(),
        unique);
  }

  /**
   * What a connection can ask for. The records are 1 and 2 of the table's key, or of two chosen
   * ones.
   */
  static List<Claim> claims(boolean chosenKeys) {
    List<RecordKey> records =
        chosenKeys
            ? List.of(key(false, "int4").keyOf(List.of(1L)), key(false, "text").keyOf(List.of("a")))
            : List.of(key(true, "int4").keyOf(List.of(1L)), key(true, "int4").keyOf(List.of(2L)));
    List<Claim> claims =
        new ArrayList<>(List.of(new Claim(Kind.STRICT, Scope.HANDLE, TableMode.ACCESS, null)));
    for (Kind kind : Kind.values()) {
      for (TableMode mode : TableMode.values()) {
        if (kind != Kind.APPLICATION || mode.isStrong()) {
          claims.add(Claim.onTable(kind, mode));
        }
      }
      for (RecordMode mode : RecordMode.values()) {
        records.forEach(record -> claims.add(Claim.onRecord(kind, record, mode)));
        for (Scope scope :
            kind == Kind.APPLICATION
                ? List.<Scope>of()
                : List.of(Scope.UNLOCKED_RECORDS, Scope.NEW_RECORDS, Scope.ANY_RECORD)) {
          claims.add(Claim.onRecords(kind, scope, mode));
        }
      }
    }
    claims.add(new Claim(Kind.MIRRORED, Scope.TABLE_AND_READERS, TableMode.EXCLUSIVE, null));
    return claims;
  }

  /** The locks that it announces, in order. */
  static List<AdvisoryLock> announced(Claim claim, int slot) {
    return ApplicationLockKeys.isLasting(claim)
        ? ApplicationLockKeys.advisoryLocksOf(
            EncodedRecordId.of(claim),
            TABLE,
            LockTag.held(Phase.APPLICATION, claim, 0, slot, TABLE).asLock())
        : List.copyOf(statement(claim, slot, StatementKeys.MOST_KEYS).running);
  }

  /** The locks that its transaction keeps, with or without room for its key. */
  static List<AdvisoryLock> kept(Claim claim, int slot, boolean listed) {
    return List.copyOf(statement(claim, slot, listed ? 1 : 0).kept);
  }

  private static StatementKeys statement(Claim claim, int slot, int keysLeft) {
    Held lock =
        new LockManager().table(TABLE, "t").tryAcquire(new LockOwner(new Named("holder")), claim);
    return new StatementKeys(
        List.of(new StatementLock(RELATION, lock, StatementLock.Keeping.AS_SERVER, false)),
        new SendOptions(PreemptionMode.NEVER, false, false, false, false, 0),
        StatusTag.STATEMENT.tag(0, slot, 1),
        1,
        keysLeft);
  }

  /** Null if probes never clear it. */
  static List<List<AdvisoryLock>> probes(Claim claim) {
    if (!TryLocks.canClear(TABLE, claim)) {
      return null;
    }
    TryLocks probes = new TryLocks();
    probes.add(TABLE, EncodedRecordId.of(claim));
    return List.copyOf(probes.alternatives());
  }

  static boolean collide(AdvisoryLock one, AdvisoryLock other) {
    return one.key() == other.key() && (one.exclusive() || other.exclusive());
  }

  /**
   * Whether the claim may have to wait for the other, or must keep off its record, or ask the row.
   */
  static boolean matters(Claim asked, Claim other) {
    Claim held =
        other.isApplicationLock()
            ? other
            : new Claim(
                other.scope() == Scope.HANDLE ? Kind.STRICT : Kind.MIRRORED,
                other.scope(),
                other.mode(),
                other.record());
    boolean oneIsUnknown = asked.scope().isUnknownRecords() || held.scope().isUnknownRecords();
    return asked.conflictsWith(held)
        || (oneIsUnknown && asked.meetsOnRecords(held) && asked.settledHere(held));
  }
}
