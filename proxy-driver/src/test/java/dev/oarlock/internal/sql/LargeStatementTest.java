package dev.oarlock.internal.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.sql.routine.BodyBuilder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** At these sizes, recursion overflows the stack and a quadratic step does not finish. */
class LargeStatementTest {
  private static final int DEEP = 100_000;

  private static String nested(String open, String core, String close, int depth) {
    return open.repeat(depth) + core + close.repeat(depth);
  }

  @Test
  void tenMegabyteInsert() {
    Shapes shapes =
        Shapes.of(
            "INSERT INTO t VALUES "
                + "(1234567, 'some text here'), ".repeat(350_000)
                + "(1, (TABLE u)) ON CONFLICT (id) DO UPDATE SET a = 1");
    assertThat(shapes.footprint()).isEqualTo("INSERT+UPDATE:t u");
    assertThat(shapes.target().values()).isNull();
    assertThat(shapes.target().site().conditions()).hasSize(1);
  }

  @Test
  void longInList() {
    Shapes shapes = Shapes.of("DELETE FROM t WHERE b = 2 AND a IN (" + "1,".repeat(200_000) + "1)");
    assertThat(shapes.filter(shapes.target().filter())).isEqualTo("b=2 ...");
  }

  @Test
  void longChainOfOrs() {
    Shapes shapes = Shapes.of("DELETE FROM t WHERE a = 1" + " OR a = 1".repeat(DEEP));
    assertThat(shapes.target().filter().matches().get(0).rows()).hasSize(DEEP + 1);
    assertThat(shapes.first().doubt()).contains("too long");
  }

  @ParameterizedTest
  @ValueSource(ints = {250, DEEP})
  void deepSubqueriesStayReads(int depth) {
    Shapes shapes =
        Shapes.of("DELETE FROM t WHERE " + nested("a IN (SELECT a FROM u WHERE ", "b", ")", depth));
    assertThat(shapes.footprint()).isEqualTo("DELETE:t u?");
    assertThat(shapes.target().site()).isNotNull();
    assertThat(shapes.first().doubt()).contains("nested");
  }

  @Test
  void deepParentheses() {
    Shapes shapes = Shapes.of("DELETE FROM t WHERE " + nested("(", "a = 1", ")", DEEP));
    assertThat(shapes.filter(shapes.target().filter())).isEqualTo("a=1");
  }

  @Test
  void deepLockingClauses() {
    String inFrom = nested("SELECT * FROM (", "TABLE t", ") x FOR UPDATE", DEEP);
    assertThat(Shapes.of(inFrom).footprint()).isEqualTo("LOCK_WRITE:t");
    String inWhere = nested("SELECT 1 FROM t WHERE a IN (f(), (", "TABLE u", ")) FOR SHARE", DEEP);
    assertThat(Shapes.of(inWhere).first().rowTargets()).hasSize(DEEP);
  }

  @Test
  void deepWrappersAndBlocks() {
    assertThat(Shapes.of("EXPLAIN ".repeat(DEEP) + "TABLE t").footprint()).contains("t?");
    String blocks = nested("BEGIN ", "DELETE FROM t;", " END;", DEEP);
    assertThat(Shapes.footprint(BodyBuilder.ofRoutine(blocks, "plpgsql").statements()))
        .isEqualTo("DELETE:t");
  }
}
