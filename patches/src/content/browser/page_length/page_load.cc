// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/page_load.h"

#include "base/check.h"
#include "base/feature_list.h"
#include "base/logging.h"
#include "base/process/process.h"
#include "content/browser/page_length/borrowed_load.h"
#include "content/browser/page_length/exemptions.h"
#include "content/browser/page_length/load.h"
#include "content/browser/page_length/load_holders.h"
#include "content/browser/page_length/memory_partition.h"
#include "content/browser/renderer_host/navigation_request.h"
#include "content/browser/renderer_host/page_impl.h"
#include "content/browser/renderer_host/render_frame_host_impl.h"
#include "content/browser/site_instance_impl.h"
#include "content/browser/storage_partition_impl.h"
#include "content/public/browser/content_browser_client.h"
#include "content/public/browser/render_process_host.h"
#include "content/public/common/content_client.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/isolation.h"
#include "net/page_length/load_key.h"
#include "net/page_length/policy.h"
#include "url/origin.h"

namespace content::page_length {

namespace {

// Returns true if `frame` is a subframe of a page that is under the policy. A
// MIME handler extension stands in for the top level of the frames below it,
// and the embedder's privileged contents are part of the browser.
bool IsSubframeUnderPolicy(RenderFrameHostImpl& frame) {
  return !frame.is_main_frame() &&
         !frame.GetSiteInstance()
              ->GetSiteInfo()
              .embedder_isolation_info()
              .is_privileged() &&
         net::IsSubjectToStoragePolicy(
             frame.GetMainFrame()->GetLastCommittedOrigin()) &&
         !GetContentClient()->browser()->GetEffectiveTopFrameForPartitioning(
             &frame);
}

base::ProcessId GetPid(RenderFrameHostImpl& frame) {
  const base::Process& process = frame.GetProcess()->GetProcess();
  return process.IsValid() ? process.Pid() : base::kNullProcessId;
}

// Returns the load of the page that the main frame's `navigation` will commit.
Load& GetLoadOfNewPage(NavigationRequest& navigation,
                       const url::Origin& top_origin) {
  if (!PendingPageLoad::GetForNavigationHandle(navigation)) {
    PendingPageLoad::CreateForNavigationHandle(
        navigation,
        Load::ForNewPage(
            *navigation.GetRenderFrameHost()->GetStoragePartition(),
            top_origin),
        /*is_borrowed=*/false);
  }
  return PendingPageLoad::GetForNavigationHandle(navigation)->load();
}

}  // namespace

bool IsThirdPartyInPage(RenderFrameHostImpl& frame, const url::Origin& origin) {
  if (GetBorrowedLoad(frame)) {
    return net::IsSubjectToStoragePolicy(origin);
  }
  return net::IsThirdPartyTo(origin,
                             frame.GetMainFrame()->GetLastCommittedOrigin()) &&
         !IsExemptInPage(frame, origin);
}

bool IsThirdPartyFrame(RenderFrameHostImpl& frame, const url::Origin& origin) {
  if (frame.is_main_frame()) {
    return GetBorrowedLoad(frame) != nullptr;
  }
  return IsSubframeUnderPolicy(frame) && IsThirdPartyInPage(frame, origin) &&
         !GetContentClient()->browser()->ShouldUseFirstPartyStorageKey(origin);
}

bool MakesNewPage(NavigationRequest& navigation) {
  return navigation.IsInMainFrame() && !navigation.IsSameDocument() &&
         !navigation.IsPageActivation() &&
         !navigation.is_synchronous_renderer_commit();
}

base::UnguessableToken GetLoadKey(RenderFrameHostImpl& frame) {
  CHECK(net::PolicyUsesLoadKeys());
  return PageLoad::Of(frame).load().key();
}

std::optional<base::UnguessableToken> GetIsolationNonce(
    RenderFrameHostImpl& frame,
    const url::Origin& origin,
    net::IsolationInfo::RequestType request_type) {
  if (!net::PolicyUsesLoadKeys() || frame.is_main_frame()) {
    return std::nullopt;
  }
  const bool is_keyed =
      request_type == net::IsolationInfo::RequestType::kSubFrame
          ? IsSubframeUnderPolicy(frame)
          : IsThirdPartyFrame(frame, origin);
  return is_keyed ? std::make_optional(GetLoadKey(frame)) : std::nullopt;
}

std::optional<base::UnguessableToken> GetStorageKeyNonce(
    RenderFrameHostImpl& frame,
    const url::Origin& origin,
    const base::UnguessableToken* nonce) {
  if (nonce && !net::IsLoadKey(*nonce)) {
    if (EndsWithItsPage(*nonce) && !frame.is_main_frame()) {
      PageLoad::Of(frame).AddCredentiallessOrigin(origin, *nonce);
    }
    return *nonce;
  }
  // A main frame is also asked about the pages that it may navigate to. Only
  // the caller's nonce tells that the question is about a borrowed page.
  if (frame.is_main_frame() && !nonce) {
    return std::nullopt;
  }
  if (!net::PolicyUsesLoadKeys() || !IsThirdPartyFrame(frame, origin) ||
      !base::FeatureList::IsEnabled(net::features::kPageLengthStorageKeys)) {
    return std::nullopt;
  }
  Load& load = PageLoad::Of(frame).load();
  load.AddOrigin(origin, load.key());
  return load.key();
}

net::IsolationInfo GetIsolationInfoForRequests(RenderFrameHostImpl& frame) {
  const net::IsolationInfo& info = frame.GetIsolationInfoForSubresources();
  return net::PolicyUsesLoadKeys() ? net::WithLoadKey(info, GetLoadKey(frame))
                                   : info;
}

net::IsolationInfo GetIsolationInfoForRequests(NavigationRequest& navigation) {
  const net::IsolationInfo& info = navigation.isolation_info_for_subresources();
  if (!net::PolicyUsesLoadKeys() || !info.top_frame_origin()) {
    return info;
  }
  if (MakesNewPage(navigation)) {
    return net::WithLoadKey(
        info, GetLoadOfNewPage(navigation, *info.top_frame_origin()).key());
  }
  return net::WithLoadKey(info, GetLoadKey(*navigation.GetRenderFrameHost()));
}

void DidCommitNavigation(RenderFrameHostImpl& frame,
                         NavigationRequest& navigation) {
  if (navigation.IsSameDocument() || navigation.IsPageActivation()) {
    return;
  }
  const auto* pending = PendingPageLoad::GetForNavigationHandle(navigation);
  if (pending && !navigation.DidEncounterError()) {
    PageLoad::Assign(frame, pending->load(), pending->is_borrowed());
  }

  // Browser tests parse this line.
  VLOG(1) << "page-length: committed url=" << navigation.GetURL()
          << " frame=" << frame.GetDevToolsFrameToken().ToString()
          << " pid=" << GetPid(frame)
          << " site_info=" << frame.GetSiteInstance()->GetSiteInfo();
}

}  // namespace content::page_length
