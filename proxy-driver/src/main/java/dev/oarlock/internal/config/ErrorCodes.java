package dev.oarlock.internal.config;

/** Whose numbers an error's vendor code has. */
public enum ErrorCodes {
  FAIRCOM,
  ADVANTAGE,
  DATAFLEX
}
