package dev.oarlock.compat.oracle;

import java.util.Map;
import java.util.Set;

/** How the tables of EXPLAIN LOCKS compare with those in {@code pg_locks}. */
enum Coverage {
  /** The same tables, and the same of them written. */
  EXACT,
  WIDER,
  MISSING;

  private static final Set<String> WRITING = Set.of("INTENT WRITE", "WRITE", "EXCLUSIVE");

  static Coverage of(
      Sample sample, Map<String, Set<String>> server, Map<String, String> explained) {
    boolean exact = server.keySet().equals(explained.keySet());
    for (Map.Entry<String, Set<String>> table : server.entrySet()) {
      String mode = explained.get(table.getKey());
      if (mode == null || !table.getValue().stream().allMatch(lock -> covers(mode, lock, sample))) {
        return MISSING;
      }
      exact &=
          !WRITING.contains(mode)
              || !table.getValue().stream().allMatch(lock -> onlyReads(lock, sample));
    }
    return exact ? EXACT : WIDER;
  }

  /** The server takes ROW SHARE for FOR UPDATE, but also to check a foreign key. */
  private static boolean onlyReads(String lock, Sample sample) {
    return lock.equals("AccessShareLock")
        || (lock.equals("RowShareLock") && !sample.is(Sample.Trait.LOCKS_ROWS));
  }

  private static boolean covers(String mode, String lock, Sample sample) {
    return switch (lock) {
      case "AccessShareLock", "RowShareLock", "ShareUpdateExclusiveLock" -> true;
      case "RowExclusiveLock" -> WRITING.contains(mode) || sample.is(Sample.Trait.ONLY_PLANNED);
      case "ShareLock" -> Set.of("READ", "WRITE", "EXCLUSIVE").contains(mode);
      default -> Set.of("WRITE", "EXCLUSIVE").contains(mode);
    };
  }
}
