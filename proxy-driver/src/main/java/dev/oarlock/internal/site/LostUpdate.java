package dev.oarlock.internal.site;

import dev.oarlock.internal.text.Printable;
import java.util.Comparator;
import java.util.List;
import java.util.TreeSet;
import java.util.stream.Collectors;

/**
 * One site on one table, as users see it. The names of the components are those of the bean, and
 * have to be kept. All texts are printable.
 *
 * @param note what has become of its locks; empty if there is nothing to say
 * @param fix what would cure it in the source
 */
public record LostUpdate(
    String tableName,
    String columns,
    String state,
    long executions,
    long lost,
    String readStatement,
    String readSite,
    String writeStatement,
    String writeSite,
    long breaks,
    String note,
    String fix) {

  public static final String LOSING = "losing";
  public static final String UNPROTECTED = "unprotected";
  public static final String AT_RISK = "at risk";
  public static final String PROTECTED = "protected";

  /** Worst first. */
  public static final List<String> STATES = List.of(LOSING, UNPROTECTED, AT_RISK, PROTECTED);

  private static final String EXEMPT = "It is exempt: the file says lock = off.";

  public static final Comparator<LostUpdate> WORST_FIRST =
      Comparator.<LostUpdate>comparingInt(finding -> STATES.indexOf(finding.state))
          .thenComparingLong(finding -> -finding.lost)
          .thenComparingLong(finding -> -finding.executions)
          .thenComparing(LostUpdate::tableName)
          .thenComparing(LostUpdate::readSite);

  static LostUpdate of(
      String table, SiteKey key, Usage usage, Counts counts, boolean locking, boolean lostBefore) {
    boolean isPlaced = !key.read().frames().isEmpty();
    String state =
        locking && isPlaced
            ? usage.locking() == Usage.Locking.ON ? PROTECTED : UNPROTECTED
            : counts.lost() > 0 || lostBefore ? LOSING : AT_RISK;
    return new LostUpdate(
        Printable.whole(table),
        String.join(", ", new TreeSet<>(usage.columns())),
        state,
        counts.executions(),
        counts.lost(),
        key.read().statement(),
        key.read().callers(),
        usage.write().statement(),
        usage.write().callers(),
        counts.breaks(),
        isPlaced || usage.locking() == Usage.Locking.OFF
            ? noteOn(usage)
            : "The caller of this read was not recorded. It will be from now on, as another site.",
        fixFor(usage));
  }

  /** Whether a person has said in the file that it is to be left alone. */
  public boolean isExempt() {
    return note.equals(EXEMPT);
  }

  private static String noteOn(Usage usage) {
    return switch (usage.locking()) {
      case OFF -> EXEMPT;
      case STOPPED -> "It is no longer locked, because its locks kept being broken.";
      case ON ->
          usage.group().isEmpty()
              ? ""
              : "Its locks formed cycles, so it takes the coarser lock \"" + usage.group() + "\".";
    };
  }

  private static String fixFor(Usage usage) {
    return new TreeSet<>(usage.dependences())
        .stream()
            .map(dependence -> fixFor(dependence, usage.reach() == Reach.TRANSACTION))
            .collect(Collectors.joining(" "));
  }

  private static String fixFor(Dependence dependence, boolean inOneTransaction) {
    String lock =
        inOneTransaction
            ? "Add FOR UPDATE to the read"
            : "Put the read and the write in one transaction, and add FOR UPDATE to the read";
    return switch (dependence) {
      case OVERWRITE ->
          lock
              + " (in JPA, PESSIMISTIC_WRITE). Or compute the value in the UPDATE, as in SET n = n + ?. Or have the UPDATE test a version column (in JPA, @Version), and retry when it changes no row.";
      case DELETE -> lock + ". Or have the DELETE test what was read, and check its count.";
      case INCREMENT ->
          "If the read is a check, move the check into the UPDATE's WHERE clause, or lock a row that stands for all that it reads.";
      case ABSENCE ->
          "Add a unique constraint, and use INSERT ... ON CONFLICT in place of the check. For a limit or a range, lock the parent row first.";
      case MAXIMUM ->
          "Take the number from a sequence, or from a counter row with UPDATE ... RETURNING.";
    };
  }
}
