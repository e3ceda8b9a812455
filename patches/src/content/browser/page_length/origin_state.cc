// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/origin_state.h"

#include "content/browser/process_lock.h"
#include "content/public/browser/page_load_state.h"
#include "content/public/browser/render_frame_host.h"
#include "content/public/browser/render_process_host.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/policy.h"
#include "third_party/blink/public/common/storage_key/storage_key.h"

namespace content::page_length {

namespace {

bool IsOriginStateGuarded() {
  return net::IsPageLoadProtectionEnabled(
      net::features::kPageLengthOriginState);
}

// Other permissions belong to the top-level page, which may delegate them. Push
// messaging has the permission of notifications.
bool IsKeptByOrigin(blink::PermissionType permission) {
  return permission == blink::PermissionType::NOTIFICATIONS ||
         permission == blink::PermissionType::BACKGROUND_FETCH ||
         permission == blink::PermissionType::PERIODIC_BACKGROUND_SYNC;
}

}  // namespace

bool MayUseOriginState(const blink::StorageKey& key) {
  return !key.nonce() || !IsOriginStateGuarded();
}

bool IsPermissionWithheld(blink::PermissionType permission,
                          RenderFrameHost& frame) {
  return IsKeptByOrigin(permission) && !MayUseStateKeptByOrigin(frame);
}

bool IsPermissionWithheld(blink::PermissionType permission,
                          RenderProcessHost* process) {
  return IsKeptByOrigin(permission) && process &&
         !MayUseStateKeptByOrigin(*process);
}

}  // namespace content::page_length

namespace content {

bool MayUseStateKeptByOrigin(RenderFrameHost& frame) {
  return page_length::MayUseOriginState(frame.GetStorageKey());
}

bool MayUseStateKeptByOrigin(RenderProcessHost& process) {
  return !page_length::IsOriginStateGuarded() ||
         !process.GetProcessLock().embedder_isolation_info().is_page_load();
}

}  // namespace content
