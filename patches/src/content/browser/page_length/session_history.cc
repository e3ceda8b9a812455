// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/session_history.h"

#include <memory>
#include <vector>

#include "content/browser/renderer_host/frame_navigation_entry.h"
#include "content/browser/renderer_host/navigation_entry_impl.h"
#include "content/browser/renderer_host/navigation_request.h"
#include "content/browser/site_info.h"
#include "content/browser/site_instance_impl.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/policy.h"
#include "third_party/blink/public/common/page_state/third_party_frames.h"
#include "url/origin.h"

namespace content::page_length {

namespace {

void DropThirdPartyChildren(NavigationEntryImpl::TreeNode& parent,
                            const url::Origin& top_origin) {
  std::erase_if(parent.children, [&](const auto& child) {
    const FrameNavigationEntry& frame = *child->frame_entry;
    return blink::IsThirdPartyFrameHistory(
        frame.url(), frame.initiator_origin(), top_origin);
  });
  for (const auto& child : parent.children) {
    DropThirdPartyChildren(*child, top_origin);
  }
}

}  // namespace

void DropThirdPartyFrames(NavigationEntryImpl& entry) {
  NavigationEntryImpl::TreeNode& root = *entry.root_node();
  const FrameNavigationEntry& top = *root.frame_entry;
  DropThirdPartyChildren(
      root, url::Origin::Resolve(
                top.url(), top.initiator_origin().value_or(url::Origin())));
}

bool ChangesOnlyPageLoad(NavigationRequest& navigation,
                         SiteInstanceImpl& new_instance) {
  if (navigation.IsInMainFrame() || navigation.WasServerRedirect() ||
      navigation.DidEncounterError() ||
      !net::IsPageLoadProtectionEnabled(
          net::features::kPageLengthFrameRestore)) {
    return false;
  }
  const SiteInfo& before = navigation.dest_site_instance()->GetSiteInfo();
  const SiteInfo& after = new_instance.GetSiteInfo();
  return before.embedder_isolation_info().is_page_load() &&
         after.embedder_isolation_info().is_page_load() &&
         before.site_url() == after.site_url() &&
         before.IsSandboxed() == after.IsSandboxed();
}

bool ClearsWindowNameAcrossSites() {
  return net::IsThirdPartyProtectionEnabled(
      net::features::kPageLengthWindowName);
}

}  // namespace content::page_length
