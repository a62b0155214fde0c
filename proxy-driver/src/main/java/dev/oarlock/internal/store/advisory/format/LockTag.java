package dev.oarlock.internal.store.advisory.format;

import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.store.StatementLock;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An advisory key that says something about a table or a connection. Its layout, like all numbers
 * here, is a format that JVMs of different releases share: docs/advisory-protocol.md has it.
 *
 * @param subject a claim's scope, or which {@link SummaryTag} or {@link StatusTag} it is
 * @param slot the holder's {@code BackendInfo.slot} where others wait on the key, so that they wait
 *     for just that holder; otherwise 0, or a value
 * @param low a table's oid, {@link #EVERY_TABLE}, or a status tag's value
 */
public record LockTag(Phase phase, int subject, int mode, int detail, int slot, long low) {
  public static final int FORMAT = 1;
  public static final long EVERY_TABLE = 0;
  public static final int SLOTS = 1 << 14;

  /**
   * In the detail of a running or kept claim: the statement may have brought keys into being. In a
   * mode for the whole table, it is a migration.
   */
  public static final int NEW_KEYS = 1;

  /** The top two bits of a kept claim's detail count the savepoints before it, up to this. */
  public static final int LAST_LEVEL = 3;

  /** In the detail of a wanted claim, above its kind: its owner will not wait for long. */
  public static final int NO_WAIT = 4;

  private static final long TAG = 0xA;

  /** What kind of thing a tag says. */
  public enum Phase {
    /** An application lock or a handle. */
    APPLICATION,
    /** A mirrored lock of a statement that is under way. */
    RUNNING,
    /** A mirrored lock that a transaction has kept. */
    KEPT,
    WANTED,
    SUMMARY,
    STATUS
  }

  // A constant's number in a key is its place here.
  private static final List<Phase> PHASES =
      List.of(
          Phase.APPLICATION, Phase.RUNNING, Phase.KEPT, Phase.WANTED, Phase.SUMMARY, Phase.STATUS);
  private static final List<Claim.Kind> KINDS =
      List.of(Claim.Kind.MIRRORED, Claim.Kind.STRICT, Claim.Kind.APPLICATION);
  private static final List<TableMode> MODES =
      List.of(
          TableMode.ACCESS,
          TableMode.INTENT_READ,
          TableMode.INTENT_WRITE,
          TableMode.READ,
          TableMode.WRITE,
          TableMode.EXCLUSIVE);
  private static final List<Claim.Scope> SCOPES =
      List.of(
          Claim.Scope.TABLE,
          Claim.Scope.TABLE_AND_READERS,
          Claim.Scope.HANDLE,
          Claim.Scope.RECORD,
          Claim.Scope.UNLOCKED_RECORDS,
          Claim.Scope.NEW_RECORDS,
          Claim.Scope.REMOVALS,
          Claim.Scope.ANY_RECORD,
          Claim.Scope.UNLISTED_RECORDS,
          Claim.Scope.UNLISTED_NEW_RECORDS);

  /**
   * A claim on one record is held as a tag on the table, and a {@link RecordLockKeys record's key}.
   */
  public static LockTag held(Phase phase, Claim claim, int detail, int slot, long table) {
    Claim.Scope scope = claim.record() == null ? claim.scope() : Claim.Scope.TABLE;
    return new LockTag(
        phase, SCOPES.indexOf(scope), MODES.indexOf(claim.mode()), detail, slot, table);
  }

  public static LockTag wanted(Claim claim, boolean noWait, long table) {
    int detail = KINDS.indexOf(claim.kind()) | (noWait ? NO_WAIT : 0);
    return new LockTag(
        Phase.WANTED, SCOPES.indexOf(claim.scope()), MODES.indexOf(claim.mode()), detail, 0, table);
  }

  /** Null for a key that is no tag. */
  public static @Nullable LockTag of(long key) {
    int phase = (int) (key >>> 57) & 7;
    if (key >>> 60 != TAG || phase >= PHASES.size()) {
      return null;
    }
    LockTag tag =
        new LockTag(
            PHASES.get(phase),
            (int) (key >>> 53) & 15,
            (int) (key >>> 50) & 7,
            (int) (key >>> 46) & 15,
            (int) (key >>> 32) & (SLOTS - 1),
            key & 0xFFFF_FFFFL);
    boolean valid =
        tag.isClaim() ? tag.subject < SCOPES.size() && tag.mode < MODES.size() : tag.mode == 0;
    return valid ? tag : null;
  }

  public long key() {
    return TAG << 60
        | (long) PHASES.indexOf(phase) << 57
        | (long) subject << 53
        | (long) mode << 50
        | (long) detail << 46
        | (long) slot << 32
        | low;
  }

  public AdvisoryLock asLock() {
    return AdvisoryLock.shared(key());
  }

  public LockTag withDetail(int other) {
    return new LockTag(phase, subject, mode, other, slot, low);
  }

  /**
   * The tag which says that the keys listed beside this one are held, though their rows may not be
   * yet.
   */
  public LockTag forLater() {
    return new LockTag(phase, SCOPES.indexOf(Claim.Scope.RECORD), mode, detail, slot, low);
  }

  public boolean isForLater() {
    return phase == Phase.KEPT && scope() == Claim.Scope.RECORD;
  }

  public boolean isClaim() {
    return phase != Phase.SUMMARY && phase != Phase.STATUS;
  }

  public boolean has(int detailBit) {
    return (detail & detailBit) != 0;
  }

  public int level() {
    return phase == Phase.KEPT ? detail >> 2 : 0;
  }

  public Claim.Scope scope() {
    return SCOPES.get(subject);
  }

  public TableMode tableMode() {
    return MODES.get(mode);
  }

  public Claim.Kind kind() {
    return switch (phase) {
      case APPLICATION ->
          scope() == Claim.Scope.HANDLE ? Claim.Kind.STRICT : Claim.Kind.APPLICATION;
      case WANTED -> KINDS.get(Math.min(detail & 3, KINDS.size() - 1));
      default -> Claim.Kind.MIRRORED;
    };
  }

  /** The id under which a statement's lock is tagged. */
  public static long tableOf(StatementLock lock) {
    return lock.table() == null ? EVERY_TABLE : lock.table().lockId();
  }
}
