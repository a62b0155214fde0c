package dev.oarlock.compat.soak;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What the tellers do for a while. With everything on at once, table locks would serialise the bank
 * and hide the races among the rest, so each season leaves some things out.
 *
 * @param accounts how many accounts are in use
 * @param ordered whether accounts are taken in order of their keys, which makes deadlocks rarer
 */
record Season(List<Style> styles, boolean wholeTables, int accounts, boolean ordered) {
  private static Season draw(SplittableRandom random) {
    boolean wholeTables = random.nextInt(3) == 0;
    boolean ownLocks = wholeTables || random.nextInt(5) > 0;
    List<Style> styles =
        (ownLocks
                ? Arrays.stream(Style.values())
                : Stream.of(Style.UNLOCKED, Style.ROUTINE, Style.FOR_UPDATE))
            .filter(style -> wholeTables || !style.locksWholeTable())
            .filter(style -> style == Style.UNLOCKED || random.nextInt(3) > 0)
            .toList();
    int accounts = random.nextInt(4) == 0 ? Bank.ACCOUNTS / 10 : Bank.ACCOUNTS;
    return new Season(styles, wholeTables, accounts, random.nextInt(4) > 0);
  }

  /** Each style first has the bank to itself until it succeeds, so that short runs miss none. */
  static Season next(Findings findings, SplittableRandom random) {
    return Arrays.stream(Style.values())
        .filter(style -> !findings.hasSeen("style " + style))
        .findFirst()
        .map(Season::of)
        .orElseGet(() -> draw(random));
  }

  /** One style, and the writes that it has to keep out. */
  private static Season of(Style style) {
    return new Season(List.of(style, Style.UNLOCKED), style.locksWholeTable(), Bank.ACCOUNTS, true);
  }

  String asText() {
    return Stream.concat(Stream.of(wholeTables, accounts, ordered), styles.stream())
        .map(Object::toString)
        .collect(Collectors.joining(" "));
  }

  static Season fromText(String text) {
    String[] words = text.split(" ", -1);
    return new Season(
        Arrays.stream(words).skip(3).map(Style::valueOf).toList(),
        Boolean.parseBoolean(words[0]),
        Integer.parseInt(words[1]),
        Boolean.parseBoolean(words[2]));
  }

  Style styleFor(String profile, SplittableRandom random) {
    List<Style> suitable = styles.stream().filter(style -> style.suits(profile)).toList();
    return suitable.get(random.nextInt(suitable.size()));
  }
}
