// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_LOAD_HOLDERS_H_
#define CONTENT_BROWSER_PAGE_LENGTH_LOAD_HOLDERS_H_

#include <set>

#include "base/functional/callback_helpers.h"
#include "base/memory/scoped_refptr.h"
#include "base/scoped_observation.h"
#include "base/unguessable_token.h"
#include "content/browser/page_length/load.h"
#include "content/public/browser/navigation_handle_user_data.h"
#include "content/public/browser/page_user_data.h"
#include "content/public/browser/render_process_host.h"
#include "content/public/browser/render_process_host_observer.h"
#include "content/public/browser/web_contents_observer.h"

// The two things that hold a Load. A page either owns its load, alone or with
// its site, or has borrowed it from the third party that made the page.

namespace content::page_length {

// The load of a top-level document that has not committed yet. Its frame's Page
// may still be the previous document's.
class PendingPageLoad : public NavigationHandleUserData<PendingPageLoad> {
 public:
  ~PendingPageLoad() override;

  Load& load() const { return *load_; }
  bool is_borrowed() const { return is_borrowed_; }

 private:
  friend NavigationHandleUserData;

  PendingPageLoad(NavigationHandle& navigation,
                  scoped_refptr<Load> load,
                  bool is_borrowed);

  const scoped_refptr<Load> load_;
  const bool is_borrowed_;
  base::ScopedClosureRunner hold_;

  NAVIGATION_HANDLE_USER_DATA_KEY_DECL();
};

// The load of a committed page.
class PageLoad : public PageUserData<PageLoad>,
                 public RenderProcessHostObserver,
                 public WebContentsObserver {
 public:
  ~PageLoad() override;

  // Returns the one of the page that `frame` is in. Makes one if no navigation
  // did, as for a first party's blank popup.
  static PageLoad& Of(RenderFrameHostImpl& frame);

  // Gives `load` to the page of `main_frame`, in place of any that it had.
  static void Assign(RenderFrameHostImpl& main_frame,
                     Load& load,
                     bool is_borrowed);

  Load& load() const { return *load_; }
  bool is_borrowed() const { return is_borrowed_; }

  // Notes that `origin` may store something under `nonce`, which is not a load
  // key, and so never outlives this page.
  void AddCredentiallessOrigin(const url::Origin& origin,
                               const base::UnguessableToken& nonce);

 private:
  friend PageUserData;

  PageLoad(Page& page, scoped_refptr<Load> load, bool is_borrowed);

  // RenderProcessHostObserver:
  void RenderProcessExited(RenderProcessHost* host,
                           const ChildProcessTerminationInfo& info) override;
  void RenderProcessHostDestroyed(RenderProcessHost* host) override;

  // WebContentsObserver:
  void RenderFrameHostStateChanged(
      RenderFrameHost* frame,
      RenderFrameHost::LifecycleState old_state,
      RenderFrameHost::LifecycleState new_state) override;

  void LetGo();

  const scoped_refptr<Load> load_;
  const bool is_borrowed_;
  base::ScopedClosureRunner hold_;
  std::set<base::UnguessableToken> credentialless_nonces_;

  base::ScopedObservation<RenderProcessHost, RenderProcessHostObserver>
      process_observation_{this};

  PAGE_USER_DATA_KEY_DECL();
};

}  // namespace content::page_length

#endif  // CONTENT_BROWSER_PAGE_LENGTH_LOAD_HOLDERS_H_
