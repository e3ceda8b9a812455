// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/browser/page_length/load_holders.h"

#include <utility>

#include "content/browser/renderer_host/page_impl.h"
#include "content/browser/renderer_host/render_frame_host_impl.h"
#include "content/browser/storage_partition_impl.h"
#include "content/public/browser/web_contents.h"

namespace content::page_length {

PendingPageLoad::PendingPageLoad(NavigationHandle& navigation,
                                 scoped_refptr<Load> load,
                                 bool is_borrowed)
    : load_(std::move(load)), is_borrowed_(is_borrowed), hold_(load_->Hold()) {}

PendingPageLoad::~PendingPageLoad() = default;

NAVIGATION_HANDLE_USER_DATA_KEY_IMPL(PendingPageLoad);

PageLoad::PageLoad(Page& page, scoped_refptr<Load> load, bool is_borrowed)
    : PageUserData(page),
      load_(std::move(load)),
      is_borrowed_(is_borrowed),
      hold_(load_->Hold()) {
  RenderFrameHost& main_frame = page.GetMainDocument();
  process_observation_.Observe(main_frame.GetProcess());
  if (load_->is_open_to_site()) {
    Observe(WebContents::FromRenderFrameHost(&main_frame));
  }
}

PageLoad::~PageLoad() {
  LetGo();
}

// static
PageLoad& PageLoad::Of(RenderFrameHostImpl& frame) {
  if (!GetForPage(frame.GetPage())) {
    RenderFrameHostImpl& main_frame = *frame.GetMainFrame();
    CreateForPage(frame.GetPage(),
                  Load::ForNewPage(*main_frame.GetStoragePartition(),
                                   main_frame.GetLastCommittedOrigin()),
                  /*is_borrowed=*/false);
  }
  return *GetForPage(frame.GetPage());
}

// static
void PageLoad::Assign(RenderFrameHostImpl& main_frame,
                      Load& load,
                      bool is_borrowed) {
  // A speculative frame's Page may have been asked for a key before commit.
  if (GetForPage(main_frame.GetPage())) {
    DeleteForPage(main_frame.GetPage());
  }
  CreateForPage(main_frame.GetPage(), base::WrapRefCounted(&load), is_borrowed);
}

void PageLoad::AddCredentiallessOrigin(const url::Origin& origin,
                                       const base::UnguessableToken& nonce) {
  credentialless_nonces_.insert(nonce);
  load_->AddOrigin(origin, nonce);
}

void PageLoad::RenderProcessExited(RenderProcessHost* host,
                                   const ChildProcessTerminationInfo& info) {
  // A crashed tab keeps its Page until it is reloaded or closed.
  LetGo();
}

void PageLoad::RenderProcessHostDestroyed(RenderProcessHost* host) {
  process_observation_.Reset();
}

void PageLoad::RenderFrameHostStateChanged(
    RenderFrameHost* frame,
    RenderFrameHost::LifecycleState old_state,
    RenderFrameHost::LifecycleState new_state) {
  if (frame != &page().GetMainDocument()) {
    return;
  }
  // A page that the user has left must not keep its site's store alive unseen.
  if (new_state == RenderFrameHost::LifecycleState::kInBackForwardCache) {
    load_->EvictAtEnd(*RenderFrameHostImpl::From(frame));
    hold_.RunAndReset();
  } else if (new_state == RenderFrameHost::LifecycleState::kActive) {
    hold_ = load_->Hold();
  }
}

void PageLoad::LetGo() {
  for (const base::UnguessableToken& nonce :
       std::exchange(credentialless_nonces_, {})) {
    load_->EndNonce(nonce);
  }
  hold_.RunAndReset();
}

PAGE_USER_DATA_KEY_IMPL(PageLoad);

}  // namespace content::page_length
