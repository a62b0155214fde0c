package dev.oarlock.internal.plan;

import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.postgres.RowQueries;
import dev.oarlock.internal.sql.Condition;
import dev.oarlock.internal.sql.Piece;
import dev.oarlock.internal.sql.RowTarget;
import dev.oarlock.internal.sql.Span;
import dev.oarlock.internal.sql.Splicer;
import dev.oarlock.internal.sql.Tokens;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Splices tests into a statement, so that it stops at the first locked record that it would change,
 * or passes over it.
 *
 * <p>A test must fire only for a row that meets the statement's own condition, but the server
 * evaluates conjuncts in any order. So the test repeats the conjuncts that are safe to repeat, and
 * takes in those that are not. The former also stay where the server can use indexes for them:
 *
 * <pre>
 * safe AND CASE WHEN once THEN CASE WHEN locked THEN CASE WHEN safe THEN stop END ELSE true END END
 * </pre>
 */
public final class Guards {
  /** Returns the rows noted in this transaction, for {@link #hitsIn}, and forgets them. */
  public static final String TAKE_NOTES =
      "SELECT pg_catalog.concat(pg_catalog.current_setting('oarlock.noted', true)); SET LOCAL oarlock.noted = ''";

  private static final Pattern HIT = Pattern.compile("oarlock_hit_([0-9]{1,9})_([0-9a-f.]*)_");

  /** What a test does with a locked row. */
  public enum Reaction {
    /** Fail the statement, with an error that {@link #hitIn} reads. */
    STOP,
    /** Pass over it, as SKIP LOCKED does. */
    PASS,
    /** Pass over it, and note it for {@link #TAKE_NOTES}. */
    NOTE
  }

  /**
   * A test of the rows of one access.
   *
   * @param id comes back in a {@link Hit}
   * @param avoided the records known to be locked
   * @param allowed if set, all other records count as locked too
   * @param askServer whether rows that the server has locked for others count as well
   */
  public record Test(
      int id,
      RowAccess access,
      Collection<RecordKey> avoided,
      @Nullable Collection<RecordKey> allowed,
      boolean askServer,
      Reaction reaction) {
    RowAccess.Guard guard() {
      return Objects.requireNonNull(access.guard());
    }
  }

  /** A locked row that a test came across, with its {@link KeySql#token}. */
  public record Hit(int id, String token) {}

  private final Tokens tokens;
  private final Splicer splicer;

  public Guards(Tokens tokens, Splicer splicer) {
    this.tokens = tokens;
    this.splicer = splicer;
  }

  public static @Nullable Hit hitIn(SQLException failure) {
    List<Hit> hits = hitsIn(String.valueOf(failure.getMessage()));
    return "22P02".equals(failure.getSQLState()) && !hits.isEmpty() ? hits.get(0) : null;
  }

  public static List<Hit> hitsIn(String text) {
    return HIT.matcher(text)
        .results()
        .map(hit -> new Hit(Integer.parseInt(hit.group(1)), hit.group(2)))
        .toList();
  }

  /** Adds all tests of one statement, and returns how many columns that added to its result. */
  public int add(List<Test> tests) {
    Map<Condition, List<Test>> inConditions = new LinkedHashMap<>();
    Map<RowTarget.SelectList, List<Test>> inLists = new LinkedHashMap<>();
    for (Test test : tests) {
      if (test.reaction == Reaction.NOTE) {
        UpsertFilter.add(test.access, tokens, splicer, row -> skipsArrival(test, row));
      }
      RowTarget.SelectList list = test.guard().site().limited();
      if (list != null && test.reaction == Reaction.STOP && (list.outermost() || isOperand(list))) {
        inLists.computeIfAbsent(list, key -> new ArrayList<>()).add(test);
      } else {
        for (Condition condition : test.guard().site().conditions()) {
          inConditions.computeIfAbsent(condition, key -> new ArrayList<>()).add(test);
        }
      }
    }
    inConditions.forEach(this::addToCondition);
    inLists.forEach(this::addToList);
    return (int) inLists.keySet().stream().filter(RowTarget.SelectList::outermost).count();
  }

  /**
   * Whether the list is that of {@code IN (SELECT column ...)} or the like, whose name is unused.
   */
  private boolean isOperand(RowTarget.SelectList list) {
    Span column = list.bareColumn();
    return column != null
        && column.from() >= 3
        && tokens.is(column.from() - 1, "select")
        && Stream.of("=", "in", "any", "array")
            .anyMatch(word -> tokens.is(column.from() - 3, word));
  }

  /**
   * The server evaluates a volatile item after sorting, for just the rows that it goes on to lock.
   */
  private void addToList(RowTarget.SelectList list, List<Test> tests) {
    Span column = list.bareColumn();
    if (list.outermost() || column == null) {
      splicer.replace(
          new Span(list.end(), list.end()), pieces(", " + verdict(tests) + " AS oarlock_guard "));
    } else {
      splicer.replace(column, pieces("CASE WHEN " + verdict(tests) + " THEN ", column, " END"));
    }
  }

  private void addToCondition(Condition condition, List<Test> tests) {
    if (condition.span().isEmpty()) {
      splicer.replace(
          condition.span(), pieces(" " + condition.keyword() + " " + verdict(tests) + " "));
      return;
    }
    if (tests.stream().allMatch(test -> test.reaction == Reaction.PASS)) {
      splicer.replace(condition.span(), pieces("(", condition.span(), ") AND " + verdict(tests)));
      return;
    }
    if (condition.finalSay()) {
      splicer.replace(
          condition.span(),
          pieces("CASE WHEN (", condition.span(), ") THEN " + verdict(tests) + " END"));
      return;
    }
    Map<Boolean, List<Span>> conjuncts =
        condition.conjuncts().stream()
            .map(Condition.Conjunct::span)
            .collect(Collectors.partitioningBy(tests.get(0).guard().onceOnly()::contains));
    List<Piece> once = allOf(Objects.requireNonNull(conjuncts.get(true)));
    List<Piece> safe = allOf(Objects.requireNonNull(conjuncts.get(false)));
    // Asking the server locks the row, so that must wait until the row is known to be wanted.
    String suspect =
        tests.stream().anyMatch(Test::askServer)
            ? "true"
            : tests.stream().map(this::isLocked).collect(Collectors.joining(" OR "));
    splicer.replace(
        condition.span(),
        pieces(
            safe,
            " AND CASE WHEN ",
            once,
            " THEN CASE WHEN " + suspect + " THEN CASE WHEN ",
            safe,
            " THEN " + verdict(tests) + " END ELSE true END END"));
  }

  /** True for a row that is not locked. */
  private String verdict(List<Test> tests) {
    return tests.stream()
        .map(test -> " WHEN " + isLocked(test) + " THEN " + react(test, keyOf(test)))
        .collect(Collectors.joining("", "CASE", " ELSE true END"));
  }

  /** False, and noted, for a row on its way in whose record is locked. */
  private String skipsArrival(Test test, KeySql row) {
    return "CASE WHEN %s THEN %s ELSE true END".formatted(isLocked(test, row), react(test, row));
  }

  private String isLocked(Test test) {
    return isLocked(test, keyOf(test));
  }

  private String isLocked(Test test, KeySql row) {
    List<String> ways = new ArrayList<>();
    if (!test.avoided.isEmpty()) {
      ways.add(row.isAmong(test.avoided));
    }
    if (test.allowed != null) {
      ways.add(test.allowed.isEmpty() ? "true" : "NOT " + row.isAmong(test.allowed));
    }
    if (test.askServer) {
      ways.add(
          new RowQueries(test.access.table().fromItem(), row.key())
              .isLocked(row, test.access.mode()));
    }
    String locked = "(" + String.join(" OR ", ways) + ")";
    return test.guard().amongOtherTables()
        ? "(%s.tableoid = '%d' AND %s)"
            .formatted(qualifierOf(test), test.access.table().oid(), locked)
        : locked;
  }

  private String react(Test test, KeySql row) {
    String hit = "pg_catalog.concat('oarlock_hit_%d_', %s, '_')".formatted(test.id, row.token());
    return switch (test.reaction) {
      case PASS -> "false";
      case NOTE ->
          "pg_catalog.set_config('oarlock.noted', pg_catalog.concat(pg_catalog.current_setting('oarlock.noted', true), %s), true) IS NULL"
              .formatted(hit);
      // SQL has no RAISE, but a failed cast quotes its input. The clock makes the item volatile.
      case STOP -> "CAST(%s || pg_catalog.clock_timestamp() AS pg_catalog.bool)".formatted(hit);
    };
  }

  private KeySql keyOf(Test test) {
    return KeySql.of(
        Objects.requireNonNull(test.access.key()), qualifierOf(test), test.guard().keyNames());
  }

  private String qualifierOf(Test test) {
    return tokens.text(test.guard().site().qualifier());
  }

  private static List<Piece> allOf(List<Span> conjuncts) {
    List<Piece> all = pieces("true");
    conjuncts.forEach(conjunct -> all.addAll(pieces(" AND (", conjunct, ")")));
    return all;
  }

  /** Makes pieces of texts, spans and lists of pieces. */
  static List<Piece> pieces(Object... parts) {
    List<Piece> pieces = new ArrayList<>();
    for (Object part : parts) {
      if (part instanceof List<?> list) {
        list.forEach(piece -> pieces.add((Piece) piece));
      } else {
        pieces.add(
            part instanceof Span span ? new Piece.Copy(span) : new Piece.Text((String) part));
      }
    }
    return pieces;
  }
}
