package dev.oarlock.internal.sql;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.sql.text.Dialect;
import java.util.List;
import java.util.Random;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

class SqlPropertiesTest {
  private static final String SEED = "20240229";

  @Provide
  Arbitrary<String> characters() {
    return Arbitraries.strings().withChars("'\"$\\/*-+?&.\n eEuUxn01_é(").ofMaxLength(30);
  }

  @Provide
  Arbitrary<String> words() {
    return Arbitraries.of(Vocabulary.TOKENS)
        .list()
        .ofMaxSize(25)
        .map(words -> String.join(" ", words));
  }

  @Property(seed = SEED, tries = 3000)
  void tokensTileAnyText(
      @ForAll("characters") String sql, @ForAll boolean parameters, @ForAll boolean standard) {
    SqlInvariants.tokensTileTheText(sql, new Dialect(parameters, standard));
  }

  @Property(seed = SEED, tries = 1000)
  void anyWordsAreAnalysed(@ForAll("words") String sql) {
    SqlInvariants.noWriteNeedsTheParser(sql, Shapes.PREPARED);
    SqlInvariants.bodiesAreRead(sql);
  }

  @Property(seed = SEED, tries = 500)
  void everyTableIsFoundWithOrWithoutTheParser(@ForAll long seed) {
    RandomStatement statement = new RandomStatement(new Random(seed));
    for (Shapes shapes : List.of(Shapes.of(statement.sql), Shapes.withoutParser(statement.sql))) {
      assertThat(shapes.first().rowTargets())
          .as(statement.sql)
          .map(target -> target.table().name())
          .containsExactlyInAnyOrderElementsOf(statement.targets);
      assertThat(shapes.first().reads())
          .as(statement.sql)
          .map(read -> read.table().name())
          .containsExactlyInAnyOrderElementsOf(statement.reads);
    }
  }
}
