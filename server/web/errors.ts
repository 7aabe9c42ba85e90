import type { FastifyReply } from 'fastify';
import { messageOf, SdkError, toSdkError, type ErrorCode } from '../../shared/errors.js';
import { loginRequired } from '../access/callers.js';
import type { Reporter } from '../hub/events.js';
import { outageOf } from '../storage/outage.js';
import { pathOf } from './request-events.js';

export const RETRY_AFTER_SECONDS = 2;

type Problem = Pick<SdkError, 'code' | 'message' | 'hint'>;

const STATUSES: Partial<Record<ErrorCode, number>> = {
  BAD_INPUT: 400,
  BAD_USAGE: 400,
  ARTIFACT_MISSING: 400,
  CHECKSUM_MISMATCH: 400,
  UNSAFE_PATH: 400,
  LOGIN_REQUIRED: 401,
  ACCESS_DENIED: 403,
  NOT_FOUND: 404,
  ALREADY_EXISTS: 409,
  VERSION_EXISTS: 409,
  LIMIT_EXCEEDED: 413,
  UNAVAILABLE: 503,
};

export function sendError(reply: FastifyReply, status: number, { code, message, hint }: Problem): FastifyReply {
  if (status === 503) reply.header('retry-after', RETRY_AFTER_SECONDS);
  return reply
    .code(status)
    .headers({ 'cache-control': 'private, no-store', 'content-type': 'application/json; charset=utf-8' })
    .send({ error: { code, message, hint } });
}

export function nothingHere(): SdkError {
  return new SdkError('NOT_FOUND', 'Nothing is at this address', {
    hint: 'The routes of this hub are listed at /docs.',
  });
}

/** The one handler above all routes. What went wrong inside the hub is reported to its operator, not to the caller. */
export function handleError(error: unknown, reply: FastifyReply, report: Reporter): FastifyReply {
  const { id: requestId, method, url } = reply.request;
  const tellOperator = (): void =>
    report({ type: 'internal-error', during: `${method} ${pathOf(url)}`, error, requestId });
  if (outageOf(error)) tellOperator();
  if (error instanceof SdkError && typeof error.data.retryAfterSeconds === 'number')
    return sendError(reply.header('retry-after', error.data.retryAfterSeconds), 429, error);
  const ownStatus = error instanceof SdkError && STATUSES[error.code];
  if (ownStatus) return sendError(reply, ownStatus, error);
  const status = (error as { statusCode?: number }).statusCode ?? 500;
  if (status === 401) return sendError(reply, status, loginRequired());
  if (status < 500) {
    const hint = 'The routes of this hub and their parameters are listed at /docs.';
    return sendError(reply, status, { code: 'BAD_INPUT', message: messageOf(error), hint });
  }
  tellOperator();
  const { code } = toSdkError(error);
  if (code === 'DISK_FULL') {
    const hint = 'Ask its operator to free some space, then try again.';
    return sendError(reply, 507, { code, message: "The hub's disk is full", hint });
  }
  if (code === 'FILE_SYSTEM') {
    const hint = 'Try again later, or tell its operator. Its log has the cause.';
    return sendError(reply, 503, {
      code: 'UNAVAILABLE',
      message: 'The hub cannot use its disk, which may be full',
      hint,
    });
  }
  return sendError(reply, 500, {
    code: 'INTERNAL',
    message: 'The hub could not answer',
    hint: 'Try again later. Its log has the cause.',
  });
}
