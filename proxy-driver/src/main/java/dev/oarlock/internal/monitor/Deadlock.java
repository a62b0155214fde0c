package dev.oarlock.internal.monitor;

/**
 * A deadlock that has been broken.
 *
 * @param time in ISO 8601
 * @param process the victim
 * @param report printable lines that name each connection
 */
public record Deadlock(String time, int process, String report) {}
