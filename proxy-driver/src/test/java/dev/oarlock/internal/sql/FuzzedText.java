package dev.oarlock.internal.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.oarlock.internal.sql.text.Dialect;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * Makes text of a fuzzer's bytes. The first byte picks the dialect, and whether the others are
 * characters, whole tokens, or edits to a real statement.
 */
public final class FuzzedText {
  private final List<List<String>> seeds;
  private final List<String> words;

  /** The corpus lies beside this class, with a statement on each line and blanks between tokens. */
  public FuzzedText(String corpus, List<String> moreWords) {
    try (InputStream in = FuzzedText.class.getResourceAsStream(corpus)) {
      seeds =
          new String(in.readAllBytes(), UTF_8)
              .lines()
              .map(line -> List.of(line.split(" ")))
              .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    Set<String> all = new LinkedHashSet<>(moreWords);
    seeds.forEach(all::addAll);
    words = List.copyOf(all);
  }

  public static Dialect dialect(byte[] input) {
    return new Dialect((at(input, 0) & 1) != 0, (at(input, 0) & 2) != 0);
  }

  public String of(byte[] input) {
    return switch (at(input, 0) >> 2 & 3) {
      case 0 -> input.length == 0 ? "" : new String(input, 1, input.length - 1, UTF_8);
      case 1 -> tokens(input);
      default -> edited(input);
    };
  }

  private String tokens(byte[] input) {
    List<String> tokens = new ArrayList<>();
    for (int i = 1; i < input.length; i++) {
      tokens.add(words.get(at(input, i) % words.size()));
    }
    return String.join(" ", tokens);
  }

  /** Each edit is three bytes: what to do, where, and with what. */
  private String edited(byte[] input) {
    List<String> tokens = new ArrayList<>(seeds.get(at(input, 1) % seeds.size()));
    for (int i = 2; i + 2 < input.length && !tokens.isEmpty(); i += 3) {
      int place = at(input, i + 1) % tokens.size();
      int with = at(input, i + 2);
      String word = words.get((at(input, i) / 8 * 256 + with) % words.size());
      switch (at(input, i) % 8) {
        case 0, 1 -> tokens.add(place, word);
        case 2, 3 -> tokens.set(place, word);
        case 4 -> tokens.remove(place);
        case 5 -> tokens.addAll(place, seeds.get(with % seeds.size()));
        default -> tokens.set(place, tokens.get(place) + (char) with);
      }
    }
    return String.join(" ", tokens);
  }

  private static int at(byte[] input, int index) {
    return index < input.length ? Byte.toUnsignedInt(input[index]) : 0;
  }
}
