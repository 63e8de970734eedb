import type { Schemas } from '../../../generated/routes.js';
import { chart } from '../chart.js';
import { labelsOf } from '../range.js';
import { action, type Block, count, plural, toneOf } from '../view.js';

const percent = new Intl.NumberFormat('en', { style: 'percent', maximumSignificantDigits: 3 });
const decimal = new Intl.NumberFormat('en', { maximumFractionDigits: 1 });
const signed = new Intl.NumberFormat('en', { style: 'percent', signDisplay: 'exceptZero' });

export const signedPercent = (change: number): string => signed.format(change).replace('-', '−');

export const nameOfMetric = ({ eventType, perEventType }: Schemas['Metric']): string =>
  `${eventType} per ${perEventType ?? 'day'}`;

const HEADLINES: Record<Schemas['Impact']['verdict'], string> = {
  improved: 'Things got better after',
  regressed: 'Things got worse after',
  neutral: 'Nothing clearly changed after',
  too_early: 'It is too early to judge',
  no_data: 'There are too few events to judge',
};

/** The verdict on one deployment in plain words, and the days that it rests on. */
export function impactBlocks({ version }: Schemas['DeploymentRecord'], impact: Schemas['Impact']): Block[] {
  const { metric, before, after, change, interval, verdict, days, otherDeployments } = impact;
  const { windowDays } = metric;
  const name = nameOfMetric(metric);
  const format = (value: number): string => (metric.perEventType ? percent : decimal).format(value);
  const figuresOf = ({ value, count: events, per }: Schemas['ImpactSide']): string =>
    value === null
      ? 'unknown'
      : `${format(value)} (${per === null ? plural(events, 'event') : `${count(events)} of ${count(per)}`})`;
  const [low = 0, high = 0] = interval ?? [];

  const sentences = [
    `“${name}” was ${figuresOf(before)} in the ${windowDays} days before, and ${figuresOf(after)} ${verdict === 'too_early' ? 'so far' : `in the ${windowDays} days after`}.`,
    interval &&
      change !== null &&
      `That is ${signedPercent(change)}; with 95% confidence, between ${signedPercent(low)} and ${signedPercent(high)}.`,
    verdict === 'neutral' && 'The days differ by that much anyway.',
    verdict === 'too_early' && `The verdict comes ${windowDays} days after the deployment.`,
    verdict === 'no_data' && 'Check that this widget reported the events on both sides of the deployment.',
    otherDeployments.length > 0 &&
      `Also deployed on this widget in those days: ${otherDeployments.map((other) => other.version).join(', ')}.`,
  ].filter((sentence) => typeof sentence === 'string');
  const words: Block = {
    kind: 'verdict',
    tone: toneOf(verdict),
    headline: `${HEADLINES[verdict]} version ${version}`,
    sentences,
  };
  if (days.length < windowDays || days.every(({ value }) => !value)) return [words];

  const levelOf = (
    { value }: Schemas['ImpactSide'],
    from: number,
    to: number,
  ): { from: number; to: number; value: number }[] => (value === null ? [] : [{ from, to, value }]);
  return [
    words,
    chart({
      title: `Before and after: ${name}`,
      labels: labelsOf(days, 'day', 'UTC'),
      series: [{ name, values: days.map(({ value }) => value) }],
      format,
      marks: [{ place: windowDays, text: version }],
      levels: [...levelOf(before, 0, windowDays), ...levelOf(after, windowDays, days.length)],
    }),
  ];
}

type Entry = Extract<Block, { kind: 'timeline' }>['entries'][number];

export function timelineOf({
  requirementCandidate: candidate,
  annotations,
  decisionRecords,
  deploymentRecords,
  outcomeSignals,
}: Schemas['Trace']): Entry[] {
  const versionOf = (id: string): string =>
    deploymentRecords.find((deployment) => deployment.id === id)?.version ?? '';
  const entries: Entry[] = [
    ...annotations.map(({ createdAt, category, body }) => ({
      step: 'Annotation',
      at: createdAt,
      label: category,
      text: body,
    })),
    {
      step: 'Candidate',
      at: candidate.createdAt,
      label: 'raised',
      text: candidate.description ?? candidate.title,
    },
    ...decisionRecords.map(({ id, createdAt, outcome, rationale }) => ({
      step: 'Decision',
      at: createdAt,
      label: outcome,
      tone: toneOf(outcome),
      text: rationale,
      action:
        outcome === 'accepted'
          ? action('Record a deployment', `/candidates/decisions/${id}/deploy`)
          : undefined,
    })),
    ...deploymentRecords.map(({ id, createdAt, version, deployedAt }) => ({
      step: 'Deployment',
      at: createdAt,
      label: 'released',
      text: `Version ${version}, on ${deployedAt.slice(0, 10)}`,
      action: action('Record an outcome', `/candidates/deployments/${id}/measure`),
    })),
    ...outcomeSignals.map(({ createdAt, signalType, value, source, deploymentRecordId }) => ({
      step: 'Outcome',
      at: createdAt,
      label: signalType,
      tone: toneOf(signalType),
      text: `${source === 'measured' ? 'Measured after' : 'After'} version ${versionOf(deploymentRecordId)}${value === null ? '' : `: ${source === 'measured' ? signedPercent(value) : value}`}`,
    })),
  ];
  return entries.sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
}
