/* A method for dutyalloc in C: simulated annealing that swaps two duties of the same weekday and type.
 *
 *     cc -O2 -o anneal anneal.c -lm
 *     dutyalloc compare tiny --methods ./anneal,tabu
 *
 * It is started as `anneal INSTANCE.json SECONDS SEED`, and prints a line for each better allocation.
 * Such swaps keep every group's size and places, so only windows and labour rules have to be looked at.
 */
#define _POSIX_C_SOURCE 200809L
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { RULES = 4, BATCH = 20000 };

static char *json;
static int duties, groups, terms;
static double *weekday, *type, *admits, *rule_amounts, *numerators, *denominators, *above, *below, worst_group;
static double *deviation_of_duty; /* duty x term: its amount, less what it adds to its group's fair share */
static double *deviation;         /* group x term: the amount held, less the fair share */
static double *load;              /* group x rule: how far it is above the limit, times the limit's denominator */
static double *unfairness;        /* by group */
static int *group_of;

static void fail(const char *reason) {
    fprintf(stderr, "%s\n", reason);
    exit(1);
}

static void read_file(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file) fail("cannot open the instance");
    fseek(file, 0, SEEK_END);
    size_t size = (size_t)ftell(file);
    rewind(file);
    json = calloc(size + 1, 1);
    if (fread(json, 1, size, file) != size) fail("cannot read the instance");
    fclose(file);
}

/* The first `count` numbers under a key, row by row. That is all of JSON that this program needs. */
static double *numbers(const char *key, int count) {
    char quoted[64];
    snprintf(quoted, sizeof quoted, "\"%s\":", key);
    char *at = strstr(json, quoted);
    if (!at) fail("the instance lacks a key");
    at += strlen(quoted);
    double *values = calloc(count, sizeof *values);
    for (int i = 0; i < count; i++) values[i] = strtod(at + strspn(at, " [],"), &at);
    return values;
}

static double number(const char *key) { return *numbers(key, 1); }

static void read_fairness(void) {
    double *amounts = numbers("amounts", duties * terms);
    double *length = numbers("length", duties);
    double *by_time = numbers("by_time", terms);
    int equal_shares = (int)number("equal_shares");
    double all_time = 0;
    for (int duty = 0; duty < duties; duty++) all_time += length[duty];

    deviation_of_duty = calloc(duties * terms, sizeof(double));
    deviation = calloc(groups * terms, sizeof(double));
    for (int term = 0; term < terms; term++) {
        double total = 0;
        for (int duty = 0; duty < duties; duty++) total += amounts[duty * terms + term];
        for (int duty = 0; duty < duties; duty++) {
            double share = equal_shares ? 0 : by_time[term] ? length[duty] / all_time : 1.0 / duties;
            deviation_of_duty[duty * terms + term] = amounts[duty * terms + term] - share * total;
        }
        for (int group = 0; group < groups; group++) deviation[group * terms + term] = equal_shares ? -total / groups : 0;
    }
    above = numbers("above", terms);
    below = numbers("below", terms);
    worst_group = number("worst_group");
}

/* Put a duty into a group's sums (sign 1), or take it out (sign -1). */
static void count(int duty, int group, int sign) {
    for (int rule = 0; rule < RULES; rule++) {
        int at = group * RULES + rule;
        load[at] += sign * (rule_amounts[duty * RULES + rule] * denominators[at] - numerators[at]);
    }
    unfairness[group] = 0;
    for (int term = 0; term < terms; term++) {
        double amount = deviation[group * terms + term] += sign * deviation_of_duty[duty * terms + term];
        unfairness[group] += amount > 0 ? above[term] * amount : -below[term] * amount;
    }
}

static void read_instance(const char *path) {
    read_file(path);
    duties = (int)number("duties");
    groups = (int)number("groups");
    terms = (int)number("terms");
    weekday = numbers("weekday", duties);
    type = numbers("type", duties);
    admits = numbers("admits", duties * groups);
    rule_amounts = numbers("rule_amounts", duties * RULES);
    numerators = numbers("limit_numerators", groups * RULES);
    denominators = numbers("limit_denominators", groups * RULES);
    double *crew = numbers("crew", groups);
    for (int group = 0; group < groups; group++)
        if (crew[group]) fail("this example knows no crews");
    read_fairness();

    double *start = numbers("start", duties);
    group_of = calloc(duties, sizeof *group_of);
    load = calloc(groups * RULES, sizeof *load);
    unfairness = calloc(groups, sizeof *unfairness);
    for (int duty = 0; duty < duties; duty++) {
        group_of[duty] = (int)start[duty];
        if (group_of[duty] >= 0) count(duty, group_of[duty], 1);
    }
}

/* Without what swaps do not change, such as underfill. */
static double objective(void) {
    double sum = 0;
    double worst = 0;
    for (int group = 0; group < groups; group++) {
        sum += unfairness[group];
        worst = fmax(worst, unfairness[group]);
    }
    return sum + worst_group * worst;
}

/* Whether the group may take `coming` for `going`, and breaks no labour rule more than before. */
static int may_take(int group, int coming, int going) {
    for (int rule = 0; rule < RULES; rule++) {
        int at = group * RULES + rule;
        double more = (rule_amounts[coming * RULES + rule] - rule_amounts[going * RULES + rule]) * denominators[at];
        if (more > 0 && load[at] + more > 0) return 0;
    }
    return admits[coming * groups + group] > 0;
}

static int may_swap(int one, int other) {
    if (weekday[one] != weekday[other] || type[one] != type[other]) return 0;
    if (group_of[one] < 0 || group_of[other] < 0 || group_of[one] == group_of[other]) return 0;
    return may_take(group_of[one], other, one) && may_take(group_of[other], one, other);
}

static void swap(int one, int other) {
    int first = group_of[one];
    int second = group_of[other];
    count(one, first, -1);
    count(other, first, 1);
    count(other, second, -1);
    count(one, second, 1);
    group_of[one] = second;
    group_of[other] = first;
}

static void print(const int *allocation) {
    for (int duty = 0; duty < duties; duty++) printf("%d%c", allocation[duty], duty + 1 < duties ? ' ' : '\n');
    fflush(stdout); /* or the line is lost when the program is stopped */
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
    if (argc != 4) fail("usage: anneal INSTANCE.json SECONDS SEED");
    double began = now();
    double seconds = 0.98 * atof(argv[2]);
    srand((unsigned)atol(argv[3]));
    read_instance(argv[1]);

    double current = objective();
    double best = current;
    int *best_groups = calloc(duties, sizeof *best_groups);
    for (double used; (used = (now() - began) / seconds) < 1;) {
        double temperature = best / (groups * terms) * pow(0.05, used);
        double best_before = best;
        for (int attempt = 0; attempt < BATCH; attempt++) {
            int one = rand() % duties;
            int other = rand() % duties;
            if (!may_swap(one, other)) continue;
            swap(one, other);
            double after = objective();
            if (after - current >= -temperature * log((rand() + 1.0) / (RAND_MAX + 1.0))) {
                swap(one, other);
                continue;
            }
            current = after;
            if (current < best - 1e-6) {
                best = current;
                memcpy(best_groups, group_of, duties * sizeof *group_of);
            }
        }
        if (best < best_before) print(best_groups);
    }
    return 0;
}
