package dev.oarlock.internal.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

class SqlPropertiesTest {
  private static final String SEED = "20240229";

  private static final String WORDS =
      """
      ( ( ( ) ) ) , , ; . [ ] { } = = * :: := .. - ? $1 1 'a' t t u x select select from from where
      with recursive as update set delete insert into merge using on when then matched not and or
      values conflict do for share of only table join union limit case end in any between cast
      explain analyze prepare execute copy create alter drop view begin atomic call declare loop if
      return oj
      """;

  @Provide
  Arbitrary<String> characters() {
    return Arbitraries.strings().withChars("'\"$\\/*-+?&.\n eEuUxn01_é(").ofMaxLength(30);
  }

  @Provide
  Arbitrary<String> words() {
    return Arbitraries.of(WORDS.strip().split("\\s+"))
        .list()
        .ofMaxSize(25)
        .map(words -> String.join(" ", words));
  }

  @Property(seed = SEED, tries = 3000)
  void tokensTileAnyText(
      @ForAll("characters") String sql, @ForAll boolean parameters, @ForAll boolean standard) {
    SqlInvariants.tokensTileTheText(sql, new Dialect(parameters, standard));
  }

  @Property(seed = SEED, tries = 2000)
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
