import { rm } from 'node:fs/promises';
import { loadPolicy } from '#fhir';
import { claiming, folderWith, profile } from './policy.js';

export async function loaded(files) {
  const folder = await folderWith(files);
  return loadPolicy(folder).finally(() => rm(folder, { recursive: true }));
}

/** Loads one profile, `own`. `faults` judges a resource that claims it, and gives each problem's place. */
export async function judgeOf(type, elements, ...others) {
  const { policy, gaps } = await loaded([profile('own', type, elements), ...others]);
  const judge = (fields, judging?) =>
    policy.judge({ resourceType: type, ...claiming('own'), ...fields }, type, judging);
  const faults = (fields, judging?) =>
    judge(fields, judging).problems.map(({ expression }) => expression.replace(`${type}.`, ''));
  return { judge, faults, gaps, reasons: gaps.map(({ reason }) => reason) };
}
